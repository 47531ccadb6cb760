"""Tests of symmatch.analysis.heavy_traffic."""
