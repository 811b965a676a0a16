"""Schema inference: which column of a sheet plays which role.

The user's word comes first, and then a known export's entry. Other roles are guessed: from a usual name, from the words
in a header, or from the cells alone. Every guess must suit the cells, and one that stays ambiguous is put to the user.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import polars as pl

from vmcol.io.cells import privacy
from vmcol.io.cells.values import figures
from vmcol.io.formats.sheet import Sheet, letter_of, place_of
from vmcol.io.formats.table_source import SOURCE_NAME, LabelledSource
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.exports import UNKNOWN, Export, recognise
from vmcol.io.schema.roles import Role, Roles, has_word, key
from vmcol.model.errors import InputError, suggestion
from vmcol.model.notes import Note

_SAMPLED_ROWS = 500  # from the top, and as many again from all through the first block
_MOST_CANDIDATES = 6  # in a message
_MOST_HEADERS = 30  # in a message
_BLANK_HEADER = re.compile(r"(?i)(unnamed|column|_+unnamed|_duplicated)[ _:]*\d+")  # as tools write one
_PRIVATE_WORDS = (
    f"{vocabulary.PEOPLE} card pan account address addr street 卡号 地址 住所 카드 주소 адрес карт endereco "
    "cartao tarjeta direccion adresse karte carte"
)
_SYNONYMS = {"product": "name", "name": "product", "slot": "column", "column": "slot"}
_PROVED = 0.5  # what a role's `proof` must exceed


class Sample:
    """A sheet's headers and some cells of each column, by the columns' places. It words the questions about them."""

    def __init__(self, sheet: Sheet, rows: pl.DataFrame, source: LabelledSource) -> None:
        self.name = sheet.name
        self.source = source
        self.as_written = sheet.headers
        self.headers = ["" if _BLANK_HEADER.fullmatch(header) else header for header in sheet.headers]
        self.first_column = sheet.first_column
        top, later = rows[:_SAMPLED_ROWS], rows[_SAMPLED_ROWS:]
        spread = later.gather_every(len(later) // _SAMPLED_ROWS + 1)
        self.cells = pl.concat([top, spread]).drop("row").get_columns()
        self.filled = [place for place, cells in enumerate(self.cells) if cells.count()]

    def label(self, place: int) -> str:
        """What messages call a column."""
        return privacy.masked(self.headers[place]) or f"column {self._letter(place)}"

    def headed(self, header: str) -> list[int]:
        """The places of the columns with a header, whatever its case and spacing."""
        exact = [k for k, other in enumerate(self.as_written) if other == header.strip()]
        return exact or [k for k, other in enumerate(self.headers) if key(header) and key(other) == key(header)]

    def find(self, wanted: str) -> int:
        """The place of the column that the user names, by its header or its letter."""
        if not wanted.startswith("@") and (places := self.headed(wanted)):
            return places[0]
        if letters := re.fullmatch("@?([A-Z]{1,3})", wanted):
            place = place_of(letters[1]) - self.first_column
            if 0 <= place < len(self.headers):
                return place
        if wanted in self.as_written:
            return self.as_written.index(wanted)
        labels = map(self.label, range(len(self.headers)))
        raise InputError(
            f"{self.name} has no column {wanted!r}; {suggestion(wanted, labels)}",
            code="unknown_column",
            table=self.name,
            column=wanted,
        )

    def word(self, place: int) -> str:
        """How the user can name a column: by its header where that is plain and its own, or else by its letter."""
        header, letter = self.headers[place], self._letter(place)
        is_plain = header == self.label(place) and not re.search(r"""[=,"'$`\\!@]""", header)
        if is_plain and self.headed(header) == [place]:
            return header
        return f"@{letter}" if self.headed(letter) else letter

    def described(self, place: int) -> str:
        """A column's header and a few of its cells."""
        if has_word(self.headers[place], _PRIVATE_WORDS):
            return f"{self.label(place)!r} ({privacy.MASK})"
        examples = self.cells[place].drop_nulls().unique(maintain_order=True).head(3)
        return f"{self.label(place)!r} ({', '.join(privacy.masked(cell)[:30] for cell in examples) or 'empty'})"

    def option(self, role: str, place: int | None) -> str:
        """The option that gives a role to a column, or turns the role off."""
        return self.source.column_option((role, "" if place is None else self.word(place)))

    def ask(self, role: str, places: Sequence[int], problem: str | None = None) -> NoReturn:
        """Refuse, showing the columns that could play a role, with the option that chooses each."""
        shown = places[:_MOST_CANDIDATES]
        candidates = " or ".join(map(self.described, shown))
        options = self.source.column_option(*((role, self.word(place)) for place in shown))
        start = f"{problem}, and " if problem else ""
        raise InputError(
            f"{self.name} {start}could have its {role} in {candidates}; say which with {options}",
            code="ambiguous_column",
            table=self.name,
            role=role,
            candidates=list(map(self.word, shown)),
        )

    def refuse_without(self, role: str, places: Sequence[int], remedy: str = "") -> NoReturn:
        """Refuse for want of a column. `places` are the least unlikely, and `remedy` is another way out."""
        headers = ", ".join(repr(self.label(place)) for place in range(min(len(self.headers), _MOST_HEADERS)))
        shown = places[:_MOST_CANDIDATES]
        if shown:
            options = self.source.column_option(*((role, self.word(place)) for place in shown))
            fix = f"if it is {' or '.join(map(self.described, shown))}, say so with {options}"
        else:
            fix = f"add one, or name it with {self.source.column_option((role, 'HEADER'))}"
        raise InputError(
            f"{self.name} has no {role} column among {headers}; {remedy}{fix}",
            code="missing_column",
            table=self.name,
            role=role,
            candidates=list(map(self.word, shown)),
        )

    def _letter(self, place: int) -> str:
        return letter_of(self.first_column + place)


@dataclass(frozen=True, kw_only=True)
class Schema:
    """The roles of one sheet's columns."""

    sample: Sample
    roles: Roles
    export: Export
    given: Mapping[str, str | None]  # the column that the user named for a role, or None to turn the role off
    places: Mapping[str, list[int]] = field(default_factory=dict)  # each role's columns, of which there is mostly one
    ties: Mapping[str, list[int]] = field(default_factory=dict)  # columns whose headers fit as well as the one taken
    notes: tuple[Note, ...] = ()

    @property
    def free(self) -> list[int]:
        """The columns without a role."""
        taken = {place for places in self.places.values() for place in places}
        return [k for k in range(len(self.sample.headers)) if k not in taken]

    def cells_of(self, role: str) -> pl.Series:
        """The sample of a role's column."""
        return self.sample.cells[self.places[role][0]]

    def assigned(self, role: str, places: list[int]) -> "Schema":
        """The schema in which these columns, if there are any, play a role."""
        return replace(self, places={**self.places, role: places}) if places else self

    def suits(self, role: str, place: int) -> bool:
        """Whether a column's cells are of the sort that a role needs."""
        test = self.roles[role].cells
        return test is None or test(self.sample.cells[place])

    def candidates_by_cells(self, role: str) -> list[int]:
        """The free columns that could play a role, to judge by their cells alone."""
        clues = self.roles[role]

        def could(place: int) -> bool:
            if has_word(self.sample.headers[place], f"{clues.unless} {clues.last_resort}"):
                return False
            if clues.only is None or not clues.only(self.sample.cells[place]):
                return False
            return self.suits(role, place) and not self._fits_another_role(place, role)

        return list(filter(could, self.free))

    def refuse_without(self, role: str, remedy: str = "") -> NoReturn:
        """Refuse for want of a role's column, and show those whose cells would do."""
        clues, sample = self.roles[role], self.sample
        would_do = clues.only or clues.cells or evidence.are_figures
        worded = [k for k in self.free if has_word(sample.headers[k], clues.words)]
        unknown = [k for k in self.free if k not in worded and not has_word(sample.headers[k], clues.unless)]
        filled = [k for k in worded + unknown if k in sample.filled]
        sample.refuse_without(role, [k for k in filled if would_do(sample.cells[k]) and self.suits(role, k)], remedy)

    def _fits_another_role(self, place: int, role: str) -> bool:
        header = self.sample.headers[place]
        return any(
            other != role and clues.fits(header) and self.suits(other, place) for other, clues in self.roles.items()
        )


def infer_schema(sample: Sample, roles: Roles) -> Schema:
    """Find each role's column, or ask where a required one is missing or any is ambiguous."""
    given = {_own_name(role, roles): wanted for role, wanted in (sample.source.columns or {}).items()}
    export = recognise(sample.headers, len(_without_headers(sample)))
    schema = _as_the_user_says(Schema(sample=sample, roles=roles, export=export, given=given))
    schema, described = _as_the_export_says(schema)
    schema = _guessed(schema, [role for role in roles if role not in given and role not in described])
    for role, clues in roles.items():
        if clues.required and role not in schema.places and given.get(role) != SOURCE_NAME:
            schema.refuse_without(role)
    return schema


def _own_name(role: str, roles: Roles) -> str:
    """A role as this sort of table calls it."""
    synonym = _SYNONYMS.get(role, role)
    return synonym if role not in roles and synonym in roles else role


def _without_headers(sample: Sample) -> list[int]:
    return [place for place in sample.filled if not sample.headers[place]]


def _as_the_user_says(schema: Schema) -> Schema:
    for role, wanted in schema.given.items():
        if role not in schema.roles:
            raise InputError(
                f"{schema.sample.name} has the unknown role {role!r}; {suggestion(role, schema.roles)}",
                code="unknown_role",
                table=schema.sample.name,
                role=role,
            )
        if wanted not in (None, SOURCE_NAME):
            schema = schema.assigned(role, [schema.sample.find(str(wanted))])
    return schema


def _as_the_export_says(schema: Schema) -> tuple[Schema, set[str]]:
    """Also returns the roles that the export's entry settles, which are those that it finds or says are absent."""
    sample, export = schema.sample, schema.export
    packed = sample.headed(export.packing.header) if export.packing else []  # such a column plays several roles
    described = {
        role: [k for header in headers for k in sample.headed(header)[:1] if k in sample.filled]
        for role, headers in export.columns.items()
    }
    wordiest_first = sorted(_without_headers(sample), key=lambda place: -evidence.letters_in(sample.cells[place]))
    described |= {role: [place] for role, place in zip(export.unnamed, wordiest_first, strict=False)}
    settled = set()
    for name, there in described.items():
        role = _own_name(name, schema.roles)
        if role not in schema.roles or role in schema.given or role in settled:
            continue
        places = [k for k in there if k in schema.free or k in packed]
        schema = schema.assigned(role, places if schema.roles[role].many else places[:1])
        if places or export.columns.get(name) == ():
            settled.add(role)
    return schema, settled


def _guessed(schema: Schema, open_roles: list[str]) -> Schema:
    """Each sort of evidence is tried on every role before the next sort is."""
    roles = {role: schema.roles[role] for role in open_roles}
    for role, clues in roles.items():
        schema = _by_header(schema, role, clues.name_score)
    # A described export's other headers are its own business, unless the entry has missed something that is needed.
    is_described = schema.export is not UNKNOWN and bool(schema.export.columns)
    for role, clues in roles.items():
        is_needed = clues.only is not None and not clues.many
        if is_needed or not is_described:
            schema = _by_header(schema, role, clues.word_score)
    for role, clues in roles.items():
        for neighbour, names in clues.beside.items():
            if neighbour in schema.places and role not in schema.places:
                schema = _by_header(schema, role, Role(names).name_score)
    for role in roles:
        schema = _by_proof(schema, role)
    for role, clues in roles.items():
        if clues.only and (clues.many or role not in schema.places):
            schema = _by_cells(schema, role)
    for role in list(schema.ties):
        schema = _with_tie_broken(schema, role)
    return schema


def _by_header(schema: Schema, role: str, score: Callable[[str], int]) -> Schema:
    """Takes the header that fits best. A column taken earlier gives way only to one of better standing."""
    sample = schema.sample
    fitting = [k for k in schema.free if score(sample.headers[k]) and schema.suits(role, k)]
    if schema.roles[role].many:
        return schema.assigned(role, schema.places.get(role, []) + [k for k in fitting if k in sample.filled])
    if not fitting:
        return schema
    ranks = {k: (_standing(schema, role, k), score(sample.headers[k])) for k in fitting}
    best = max(ranks, key=ranks.__getitem__)
    if role in schema.places and _standing(schema, role, schema.places[role][0]) >= _standing(schema, role, best):
        return schema
    tied = [k for k in ranks if k != best and ranks[k] == ranks[best]]
    return replace(schema.assigned(role, [best]), ties={**schema.ties, role: tied})


def _standing(schema: Schema, role: str, place: int) -> tuple[bool, ...]:
    """The larger, the better. It is worst to be empty, then to have weak cells, and then a last resort's header."""
    clues, header = schema.roles[role], schema.sample.headers[place]
    is_weak = clues.weak is not None and clues.weak(schema.sample.cells[place])
    is_last_resort = not clues.name_score(header) and has_word(header, clues.last_resort)
    return place in schema.sample.filled, not is_weak, not is_last_resort


def _by_proof(schema: Schema, role: str) -> Schema:
    proof = schema.roles[role].proof
    if proof is None:
        return schema
    others = {other: schema.cells_of(other) for other in schema.places if other != role}
    candidates = schema.places.get(role, []) + [k for k in schema.free if k in schema.sample.filled]
    strengths = {k: proof(schema.sample.cells[k], others) for k in candidates}
    best = max(strengths, key=strengths.__getitem__, default=None)
    if best is None or not strengths[best] > _PROVED:
        return schema
    return replace(schema.assigned(role, [best]), ties={**schema.ties, role: []})


def _by_cells(schema: Schema, role: str) -> Schema:
    clues, sample = schema.roles[role], schema.sample
    candidates = schema.candidates_by_cells(role)
    if clues.many:
        return schema.assigned(role, schema.places.get(role, []) + candidates)
    if len(candidates) > 1 and clues.required:
        sample.ask(role, candidates)
    if len(candidates) != 1:
        return schema
    note = Note(
        f"Took {sample.described(candidates[0])} as the {role}, from its cells alone.",
        code="column_from_cells",
        role=role,
        column=sample.label(candidates[0]),
    )
    return replace(schema.assigned(role, candidates), notes=(*schema.notes, note))


def _with_tie_broken(schema: Schema, role: str) -> Schema:
    """Of columns whose headers fit equally, take the one that is the others' sum, or the first if they agree."""
    sample, [taken] = schema.sample, schema.places[role]
    rivals = [k for k in schema.ties[role] if k in schema.free]
    if all(sample.cells[k].equals(sample.cells[taken]) for k in rivals):
        return schema
    tied = [taken, *rivals]
    agree = schema.roles[role].agree or evidence.same_things
    if (whole := _sum_of_the_others(sample, tied)) is not None:
        taken = whole
    elif not all(agree(sample.cells[taken], sample.cells[k]) for k in rivals):
        sample.ask(role, tied)
    others = [sample.label(k) for k in tied if k != taken]
    note = Note(
        f"Took {sample.label(taken)!r} as the {role.replace('_', ' ')}, not {' or '.join(map(repr, others))}.",
        code="column_preferred",
        role=role,
        column=sample.label(taken),
        others=others,
    )
    return replace(schema.assigned(role, [taken]), notes=(*schema.notes, note))


def _sum_of_the_others(sample: Sample, places: list[int]) -> int | None:
    """The column that adds up two or more others, as "All Qty" does "Cash Qty" and "Card Qty"."""
    if len(places) < 3:
        return None
    numbers = np.nan_to_num([figures(sample.cells[k]) for k in places])
    for place, own in zip(places, numbers, strict=True):
        others = numbers.sum(axis=0) - own
        if own.any() and np.allclose(own, others):
            return place
    return None
