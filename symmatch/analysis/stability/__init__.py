"""Where a model is stable, and why."""
