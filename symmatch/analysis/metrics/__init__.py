"""The means and probabilities of a model: as a table, a derivation or a sweep, and checked."""
