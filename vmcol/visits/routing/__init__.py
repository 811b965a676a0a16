"""Choosing machines and their order together. docs/guides/routes.md has the method."""
