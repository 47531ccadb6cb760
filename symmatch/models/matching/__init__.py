"""The matching model of the paper, on any compatibility graph."""
