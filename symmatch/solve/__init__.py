"""The methods of solving. The recursion of Comte (2021) is in `recursion.py`.

Every method takes a `Queue` and gives the `Weights` of `method.py`, and `choice.py` picks one.
The usual one is `graphs/by_clusters.py`: it writes a graph's recursion as a plan, and runs that.
"""
