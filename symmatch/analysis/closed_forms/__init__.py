"""The shortest formula for each metric, in named slacks."""
