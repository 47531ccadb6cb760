"""Tests of symmatch.models."""
