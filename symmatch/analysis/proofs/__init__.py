"""Claims about the metrics at all stable rates, proved or refuted."""
