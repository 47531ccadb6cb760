"""How a metric depends on the one parameter of a model."""
