"""Whether a model has a steady state."""
