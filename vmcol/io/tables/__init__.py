"""A table whose columns have been recognised."""
