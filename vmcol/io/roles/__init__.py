"""Finding which column holds what."""
