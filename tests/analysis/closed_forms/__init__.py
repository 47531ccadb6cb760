"""Tests of symmatch.analysis.closed_forms."""
