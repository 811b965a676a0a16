"""The proof for visits on a schedule, by branch and price. docs/schedules.md gives the reason for each step."""
