"""An operator's folder, and its journal. Importing this loads nothing but NumPy."""

from vmcol.solver.many import FleetError, solve_many

__all__ = ["FleetError", "solve_many"]  # which old pickles and imports look for here
