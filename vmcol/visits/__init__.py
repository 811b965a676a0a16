"""`plan_visits`: which machines to visit, and what to bring."""
