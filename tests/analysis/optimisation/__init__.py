"""Tests of symmatch.analysis.optimisation."""
