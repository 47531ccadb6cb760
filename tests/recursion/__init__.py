"""Tests of symmatch.recursion."""
