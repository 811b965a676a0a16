"""What schema inference knows: the roles that columns play, and the headers and cells that point to each."""
