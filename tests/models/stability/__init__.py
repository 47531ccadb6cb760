"""Tests of symmatch.models.stability."""
