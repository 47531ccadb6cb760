"""Tests of symmatch.numbers."""
