"""Cores as Verilog, with all that goes beside it."""
