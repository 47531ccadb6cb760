"""Content as LaTeX that fits a page or a notebook."""
