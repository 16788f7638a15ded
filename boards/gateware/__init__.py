"""The logic around a chain on a board."""
