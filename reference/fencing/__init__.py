"""Quantile trackers, and the fences and filters made of them."""
