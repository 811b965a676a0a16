"""Loops for forecasts: fading sums over days, and a cycle of visits when demand varies more than Poisson's."""
