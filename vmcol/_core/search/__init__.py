"""Finding good allocations."""
