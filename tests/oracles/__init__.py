"""Slow, plain solvers that the engine is tested against.

They are written from docs/contracts.md and docs/models.md. They read the fields of the engine's contracts and
markets, and call none of its code but the curves' `discount`, which is tested against formulas on its own.
"""
