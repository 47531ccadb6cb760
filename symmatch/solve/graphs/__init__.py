"""Matching models. `by_clusters.py` is the paper's method.

The other `by_` files are shortcuts, or cover capacities, abandonment or a deadline. `chain.py`
solves the Markov chain itself, and so needs no product form.
"""
