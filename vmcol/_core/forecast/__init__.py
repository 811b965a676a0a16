"""Loops for forecasts: over a log's rows and days, and over a cycle whose demand varies more than Poisson's."""
