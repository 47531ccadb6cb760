"""Tests of whether a model has a steady state."""
