"""Oscillators, noise and test signals."""
