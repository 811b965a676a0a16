"""Optional dependencies."""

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


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ImportError:
        return False
