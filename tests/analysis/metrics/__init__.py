"""Tests of symmatch.analysis.metrics."""
