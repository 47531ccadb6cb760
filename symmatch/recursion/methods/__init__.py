"""The methods that compute a queue's weights, one to a file, and the choice among them."""
