"""Tests of symmatch.tables."""
