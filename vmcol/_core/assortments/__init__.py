"""The proof for visits on a schedule, by branch and price. docs/theory/schedules.md gives the reason for each step."""
