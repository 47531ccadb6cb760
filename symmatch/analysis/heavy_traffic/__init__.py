"""Heavy traffic: expansions near the boundary of stability."""
