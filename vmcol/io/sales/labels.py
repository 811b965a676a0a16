"""The columns of text in a log."""

from collections.abc import Collection, Sequence

import numpy as np

from vmcol.demand.log import Labels
from vmcol.io.cells import privacy
from vmcol.io.cells import values as cells
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note
from vmcol.model.text import spelling

_MOST_NOTES = 5


def labels_of(table: Table, role: str, blanks: Collection[str] = ()) -> Labels:
    """A column's text, in which a name may occur twice. An error value, or one of `blanks`, is no name."""
    if role not in table:
        return Labels(np.zeros(len(table.frame), dtype=np.uint32), ("",))
    codes, values = cells.distinct(table.frame[role])
    texts = map(table.text, values)
    return from_names(codes, ["" if text in blanks or cells.is_error(text) else text for text in texts])


def paired(a: Labels, b: Labels) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each row's index into the pairs of names that occur."""
    pairs, codes = np.unique(a.codes.astype(np.int64) * len(b.names) + b.codes, return_inverse=True)
    return codes, [(a.names[pair // len(b.names)], b.names[pair % len(b.names)]) for pair in pairs.tolist()]


def from_names(codes: np.ndarray, names: Sequence[str]) -> Labels:
    """The labels of rows that index these names, of which any may be blank."""
    new_code = np.array([k if name else 0 for k, name in enumerate(names, 1)], dtype=np.uint32)
    return Labels(new_code[codes], ("", *names))


def merged(parts: Sequence[Labels]) -> tuple[Labels, list[Note]]:
    """Columns one below another, with the spellings of each name merged under the commonest, and notes on that."""
    rows: dict[str, int] = {}
    for codes, names in parts:
        for name, count in zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True):
            rows[name] = rows.get(name, 0) + count
    commonest, notes = {"": ""}, []
    for name in sorted(filter(rows.__getitem__, rows), key=lambda name: -rows[name]):
        usual = commonest.setdefault(spelling(name), name)
        if usual != name:
            text = f"Counted {privacy.quoted(name)} as {privacy.quoted(usual)}."
            notes.append(Note(text, code="respelt", name=privacy.masked(name), usual=privacy.masked(usual)))
    # In the order of their names, so that results do not depend on the order of the rows.
    kept = sorted(commonest.values())
    places = {spelling(name): k for k, name in enumerate(kept)}
    columns = [np.array([places.get(spelling(name), 0) for name in names], np.uint32)[codes] for codes, names in parts]
    return Labels(columns[0] if len(columns) == 1 else np.concatenate(columns), tuple(kept)), notes[:_MOST_NOTES]
