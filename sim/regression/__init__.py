"""Regressions: random cases, bus-model benches, and proofs."""
