"""Tests of symmatch.files."""
