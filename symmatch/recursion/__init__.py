"""The recursion of the paper: planned once from the graph, then run in any number system."""
