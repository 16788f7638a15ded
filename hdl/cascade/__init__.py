"""The cascade, which finds impulses under a strong signal and subtracts them."""
