"""The call centre with many skills."""
