"""From a sales log to rates, and to a problem for each machine."""
