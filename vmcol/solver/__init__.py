"""The best allocation: a search for it, and a proof that nothing is better."""

from vmcol.solver.solving import solve

__all__ = ["solve"]
