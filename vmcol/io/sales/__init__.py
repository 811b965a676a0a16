"""From tables of sales to a log. `reading.py` lists the steps."""
