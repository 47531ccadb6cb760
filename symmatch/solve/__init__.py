"""The methods of solving. `choice.py` picks one, and the paper's recursion is in `graphs/`."""
