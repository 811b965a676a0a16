"""The vector kernels, compiled for each kind of processor."""
