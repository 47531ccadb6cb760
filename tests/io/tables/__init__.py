"""Tests of symmatch.io.tables."""
