"""The bound and the proof for a schedule with substitution. docs/bounds.md derives them."""
