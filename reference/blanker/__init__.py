"""The blanker's spec and model."""
