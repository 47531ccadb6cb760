"""Tests of symmatch.render."""
