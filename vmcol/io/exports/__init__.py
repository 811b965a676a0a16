"""The exports that vmcol knows by their headers."""
