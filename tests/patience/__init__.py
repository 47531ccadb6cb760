"""Tests of symmatch.patience."""
