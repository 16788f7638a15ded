"""The blanker's core."""
