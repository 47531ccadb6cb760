"""Matching models in floats: the oldest item is peeled off, on a mesh of ages."""
