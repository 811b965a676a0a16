"""Opening a file or a frame, whatever holds the table."""
