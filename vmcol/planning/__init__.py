"""`plan_sales`: advice for every machine in a sales log."""
