"""The cheapest agents of a call centre that meet a claim."""
