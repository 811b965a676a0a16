"""Choosing machines and their order together. docs/routes.md has the method."""
