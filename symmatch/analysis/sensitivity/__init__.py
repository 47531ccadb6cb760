"""The derivatives of a metric in every rate."""
