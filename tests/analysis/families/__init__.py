"""Tests of symmatch.analysis.families."""
