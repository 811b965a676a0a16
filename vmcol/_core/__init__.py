"""The compiled core: arrays in, arrays out. Each module's `.pxd` file is its commented interface."""

from importlib.util import find_spec

if find_spec("vmcol._core.vector.kernels") is None:
    raise ImportError(
        "vmcol's compiled core is not built in this checkout. Run `make build` here, or `pip install -e .`; "
        "to use an installed vmcol, start Python in another folder."
    )
