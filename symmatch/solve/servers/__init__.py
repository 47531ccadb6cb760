"""Server pools and bipartite matching, by recursions over sets of servers."""
