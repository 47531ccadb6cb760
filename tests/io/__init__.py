"""Tests of symmatch.io."""
