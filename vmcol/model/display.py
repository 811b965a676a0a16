"""How every result shows itself: as text when it is printed, and as HTML in Jupyter.

A result inherits `Displayed` and describes itself as blocks: paragraphs, lists and tables of plain text. Wrapping,
aligning and escaping are done here alone.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from html import escape
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from vmcol.model.text import LINE_WIDTH, aligned, counted, folded, printable, shortened, width_of, wrap

_MOST_ROWS = 60  # of a table in a result's own display, as in pandas


class Paragraph(NamedTuple):
    """Sentences, each of which starts a line. Unless they are `wrapped`, each stays on its line however long it is."""

    sentences: Sequence[str]
    strong: bool = False
    wrapped: bool = True


class Bullets(NamedTuple):
    """A list of sentences."""

    sentences: Sequence[str]
    title: str = ""


class TextTable(NamedTuple):
    """Columns of text. Those named in `words` align left, and the rest right. A header may have several lines.

    Where a terminal is too narrow, the `dispensable` columns are left out, in order, before any name is shortened.
    `headings` has any text that stands across the table above a row, by the row's place.
    """

    columns: Mapping[str, Sequence[str]]
    words: Collection[str] = ()
    title: str = ""
    footnotes: Sequence[str] = ()
    dispensable: Sequence[str] = ()
    headings: Mapping[int, str] = MappingProxyType({})

    @property
    def row_count(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def first_rows(self, most: int, noun: str = "row") -> "TextTable":
        """At most so many rows, with a footnote that counts the others."""
        if self.row_count <= most:
            return self
        columns = {header: cells[:most] for header, cells in self.columns.items()}
        others = counted(self.row_count - most, f"more {noun}")
        return self._replace(columns=columns, footnotes=(f"… and {others}.", *self.footnotes))


Block: TypeAlias = Paragraph | Bullets | TextTable


class Displayed:
    """A result that prints, and shows in Jupyter, as a short summary and a table."""

    def _blocks(self) -> Sequence[Block]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n".join(as_lines(map(_short, self._blocks())))

    def _repr_html_(self) -> str:
        return as_html(map(_short, self._blocks()))


def in_full(result: Displayed) -> str:
    """What a result prints, with every row of its tables."""
    return "\n".join(as_lines(result._blocks()))  # noqa: SLF001


def without_blank_columns(columns: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """The columns that have something in them."""
    return {header: cells for header, cells in columns.items() if any(cells)}


def _short(block: Block) -> Block:
    return block.first_rows(_MOST_ROWS) if isinstance(block, TextTable) else block


def _has_content(block: Block) -> bool:
    return bool(block.row_count if isinstance(block, TextTable) else block.sentences)


def as_lines(blocks: Iterable[Block]) -> list[str]:
    """Lines that fit a terminal, with an empty one between blocks. A block with nothing in it is left out."""
    lines: list[str] = []
    for block in filter(_has_content, blocks):
        if lines:
            lines.append("")
        lines += _lines_of(block)
    return lines


def _lines_of(block: Block) -> list[str]:
    if isinstance(block, Paragraph):
        return _wrapped(block.sentences) if block.wrapped else list(map(printable, block.sentences))
    title = wrap(block.title) if block.title else []
    if isinstance(block, Bullets):
        return title + _wrapped([f"- {sentence}" for sentence in block.sentences], indent="  ")
    return title + _table_lines(block) + _wrapped(block.footnotes)


def _table_lines(table: TextTable) -> list[str]:
    columns = dict(table.columns)
    for header in table.dispensable:
        if max(map(width_of, aligned(columns, table.words).split("\n"))) > LINE_WIDTH:
            columns.pop(header, None)
    lines = aligned(columns, table.words, width=LINE_WIDTH).split("\n")
    with_headings, rows = lines[: -table.row_count], lines[-table.row_count :]
    for place, row in enumerate(rows):
        if place in table.headings:
            with_headings.append(shortened(table.headings[place], LINE_WIDTH))
        with_headings.append(row)
    return with_headings


def _wrapped(sentences: Iterable[str], indent: str = "") -> list[str]:
    lines = [line for sentence in sentences for line in wrap(sentence, indent=indent)]
    return [piece for line in lines for piece in folded(line)]


def as_html(blocks: Iterable[Block]) -> str:
    """HTML in which all text is escaped. The classes stop MathJax from reading a name such as $x$ as a formula."""
    body = "".join(map(_html_of, filter(_has_content, blocks)))
    return f'<div class="tex2jax_ignore mathjax_ignore" style="max-width:60em;overflow-wrap:break-word">{body}</div>'


def _html_of(block: Block) -> str:
    if isinstance(block, Paragraph):
        return _html_paragraph(block.sentences, strong=block.strong)
    title = _html_paragraph([block.title]) if block.title else ""
    if isinstance(block, Bullets):
        items = "".join(f"<li>{_escaped(sentence)}</li>" for sentence in block.sentences)
        return f"{title}<ul>{items}</ul>"
    return title + _html_table(block) + _html_paragraph(block.footnotes)


def _html_paragraph(sentences: Sequence[str], *, strong: bool = False) -> str:
    if not sentences:
        return ""
    text = "<br>".join(map(_escaped, sentences))
    return f"<p><strong>{text}</strong></p>" if strong else f"<p>{text}</p>"


def _html_table(table: TextTable) -> str:
    sides = ["left" if header in table.words else "right" for header in table.columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        tagged = (
            f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = []
    for place, cells in enumerate(zip(*table.columns.values(), strict=True)):
        if place in table.headings:
            body.append(
                f'<tr><th colspan="{len(sides)}" style="text-align:left">{_escaped(table.headings[place])}</th></tr>'
            )
        body.append(row("td", cells))
    return f"<table><thead>{row('th', table.columns)}</thead><tbody>{''.join(body)}</tbody></table>"


def _escaped(text: str) -> str:
    return escape(printable(text))
