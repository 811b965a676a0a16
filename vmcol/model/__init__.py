"""Frozen, validated, picklable values. Nothing here calls the core."""
