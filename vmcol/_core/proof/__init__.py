"""Showing that no allocation is better."""
