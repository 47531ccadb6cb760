"""A short paper on one model."""
