"""What each result has to say, as the blocks of a page."""
