"""What a proof knows of each policy."""
