"""What all kinds of model share, and then one module or folder for each kind."""
