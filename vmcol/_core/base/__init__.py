"""Types, memory, the work budget, and a problem as arrays."""
