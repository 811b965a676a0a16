"""Playing sales against a machine, one by one."""
