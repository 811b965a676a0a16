"""Loops for slot types: hidden Markov chains, and agglomerative clustering."""
