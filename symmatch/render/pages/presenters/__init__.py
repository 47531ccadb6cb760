"""One presenter for each kind of model, with all the words that are special to it."""
