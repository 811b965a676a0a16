"""Files out. A file is replaced whole or not at all, and text stays text."""
