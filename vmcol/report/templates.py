"""Filling this folder's templates."""

from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from vmcol.model.text import printable


def _shown(value: object) -> str:
    return value if isinstance(value, Markup) else printable(str(value))


_ENVIRONMENT = Environment(
    loader=PackageLoader("vmcol.report", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_shown,
)


def fill(template: str, values: Mapping[str, object]) -> str:
    """A page's HTML. Every value is escaped, so a user's text stays text."""
    return _ENVIRONMENT.get_template(template).render(values)
