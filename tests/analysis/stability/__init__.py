"""Tests of symmatch.analysis.stability."""
