"""Tests of symmatch.cli."""
