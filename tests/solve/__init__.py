"""Tests of symmatch.solve."""
