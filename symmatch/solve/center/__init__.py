"""A call centre: a matching model in which the waiting calls and the idle agents fall apart."""
