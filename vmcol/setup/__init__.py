"""What is inferred about a fleet's machines, and the building of problems from it."""
