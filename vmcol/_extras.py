"""Dependencies that may be missing, or may not suit the machine."""

import sys
import warnings
from importlib import import_module
from importlib.util import find_spec

from vmcol.model.errors import InputError


class MissingExtraError(InputError, ImportError):
    """What was asked for needs an extra that is not installed."""


def require(extra: str, *modules: str, purpose: str) -> None:
    """Raise, with the install command, unless the modules can be imported."""
    if missing := [module for module in modules if not _is_installed(module)]:
        raise MissingExtraError(
            f"{purpose} needs {' and '.join(missing)}; run `pip install 'vmcol[{extra}]'`, "
            f"or `pip install '.[{extra}]'` in vmcol's checkout"
        )


def load_polars() -> None:
    """Import Polars, or raise if this processor cannot run it. Polars itself only warns, and then crashes."""
    if "polars" in sys.modules:
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Missing required CPU features", RuntimeWarning)
        try:
            import_module("polars")
        except RuntimeWarning:
            raise MissingExtraError(
                "reading tables needs Polars, whose usual build needs a newer processor than this, with AVX2; run "
                "`pip install --upgrade 'polars[rtcompat]'` for the build that runs here"
            ) from None


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ImportError:
        return False
