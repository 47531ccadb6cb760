"""What each model and result has to say, before it takes any format."""
