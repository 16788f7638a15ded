"""The FFT, and what is built on it."""
