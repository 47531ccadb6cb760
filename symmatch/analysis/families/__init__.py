"""One formula in n for a family of models."""
