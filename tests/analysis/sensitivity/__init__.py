"""Tests of symmatch.analysis.sensitivity."""
