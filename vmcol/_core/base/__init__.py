"""Types, memory, the work budget, a problem as arrays, and the grouping of rows."""
