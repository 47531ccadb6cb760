"""Tests of symmatch.analysis.proofs."""
