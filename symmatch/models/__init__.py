"""Models: thin, validated facades over the recursion."""
