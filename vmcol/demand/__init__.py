"""A sales log in memory, the time that each product was on offer, and rates. Nothing here reads a file."""
