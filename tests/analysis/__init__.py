"""Tests of symmatch.analysis."""
