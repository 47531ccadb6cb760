"""The best rates and edges, and bounds that hold at all rates."""
