"""Which column plays which role.

The user's word comes first, and then a known export's entry. Other roles are guessed: from a usual name, from the words
in a header, or from the cells alone. Every guess must suit the cells, and one that stays open is put to the user.
"""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from vmcol.io.cells.values import figures
from vmcol.io.exports.export import UNKNOWN
from vmcol.io.exports.known import recognise
from vmcol.io.formats.table_source import SOURCE_NAME
from vmcol.io.roles import evidence
from vmcol.io.roles.headers import Role, Roles, has_word
from vmcol.io.tables.columns import Columns
from vmcol.model.errors import InputError, suggestion

_SYNONYMS = {"product": "name", "name": "product", "slot": "column", "column": "slot"}
_PROVED = 0.5  # what a role's `proof` must exceed


class Matching:
    """The outcome for one sheet: `places` has the columns of each role, of which there is mostly one."""

    def __init__(self, columns: Columns, roles: Roles) -> None:
        self.columns, self.roles = columns, roles
        self.places: dict[str, list[int]] = {}
        self.notes: list[str] = []
        self.given = {self._own_name(role): wanted for role, wanted in (columns.source.columns or {}).items()}
        self._settled = set(self.given)  # the roles that are not to be guessed
        self._rivals: dict[str, list[int]] = {}  # columns that fit a role as well as the one taken
        self._unnamed = [k for k in columns.filled if not columns.headers[k]]
        self.export = recognise(columns.headers, len(self._unnamed))
        self._follow_the_user()
        self._follow_the_export()
        self._guess()
        for role, kind in roles.items():
            if kind.required and role not in self.places and self.given.get(role) != SOURCE_NAME:
                self.refuse_without(role)

    @property
    def free(self) -> list[int]:
        """The columns without a role."""
        taken = {place for places in self.places.values() for place in places}
        return [k for k in range(len(self.columns.headers)) if k not in taken]

    def alike(self, role: str) -> list[int]:
        """The columns without a role that could play this one, to judge by their cells alone."""
        kind, headers, samples = self.roles[role], self.columns.headers, self.columns.samples
        open_to_it = [k for k in self.free if not has_word(headers[k], f"{kind.unless} {kind.doubtful}")]
        places = [k for k in open_to_it if kind.only and kind.only(samples[k])]
        return [k for k in places if self._suits(kind, k) and not self._is_another_role(k, role)]

    def refuse_without(self, role: str, remedy: str = "") -> NoReturn:
        """Refuse for want of a role's column, and show those whose cells would do."""
        kind, headers, samples = self.roles[role], self.columns.headers, self.columns.samples
        suits = kind.only or kind.cells or evidence.are_figures
        worded = [k for k in self.free if has_word(headers[k], kind.words)]
        unknown = [k for k in self.free if k not in worded and not has_word(headers[k], kind.unless)]
        places = [
            k for k in worded + unknown if k in self.columns.filled and suits(samples[k]) and self._suits(kind, k)
        ]
        self.columns.refuse_without(role, places, remedy)

    def _own_name(self, role: str) -> str:
        """A role as this kind of table calls it."""
        return role if _SYNONYMS.get(role) not in self.roles or role in self.roles else _SYNONYMS[role]

    def _follow_the_user(self) -> None:
        for role, wanted in self.given.items():
            if role not in self.roles:
                raise InputError(f"{self.columns.name} has the unknown role {role!r}; {suggestion(role, self.roles)}")
            if wanted not in (None, SOURCE_NAME):
                self._take(role, [self.columns.find(str(wanted))])

    def _follow_the_export(self) -> None:
        columns, export = self.columns, self.export
        shared = columns.headed(export.packing.header) if export.packing else []  # a packed column has several roles
        described = {
            role: [k for header in headers for k in columns.headed(header)[:1] if k in columns.filled]
            for role, headers in export.columns.items()
        }
        unnamed = sorted(self._unnamed, key=lambda place: -evidence.letters_in(columns.samples[place]))
        described |= {role: [place] for role, place in zip(export.unnamed, unnamed, strict=False)}
        for name, there in described.items():
            role = self._own_name(name)
            if role not in self.roles or role in self._settled:
                continue
            places = [k for k in there if k in self.free or k in shared]
            self._take(role, places if self.roles[role].many else places[:1])
            if places or export.columns.get(name) == ():
                self._settled.add(role)

    def _guess(self) -> None:
        guessed = {role: kind for role, kind in self.roles.items() if role not in self._settled}
        for role, kind in guessed.items():
            self._by_header(role, kind, kind.naming)
        for role, kind in guessed.items():
            # An export's other headers are its own business, unless the entry has missed something that is needed.
            if self.export is UNKNOWN or not self.export.columns or (kind.only and not kind.many):
                self._by_header(role, kind, kind.wording)
        for role, kind in guessed.items():
            for other in (other for other in kind.beside if other in self.places and role not in self.places):
                self._by_header(role, kind, Role(kind.beside[other]).naming)
        for role, kind in guessed.items():
            self._by_proof(role, kind)
        for role, kind in guessed.items():
            if kind.only and (kind.many or role not in self.places):
                self._by_cells(role, kind)
        for role, rivals in self._rivals.items():
            self._settle(role, rivals)

    def _by_header(self, role: str, kind: Role, strength: Callable[[str], int]) -> None:
        """Takes the header that fits best. A column taken earlier gives way only if it is a last resort."""
        fits = {k: strength(self.columns.headers[k]) for k in self.free}
        fitting = [k for k in fits if fits[k] and self._suits(kind, k)]
        if kind.many:
            self._take(role, self.places.get(role, []) + [k for k in fitting if k in self.columns.filled])
            return
        if not fitting:
            return
        scores = {k: (self._standing(kind, k), fits[k]) for k in fitting}
        best = max(scores, key=scores.__getitem__)
        if role in self.places and self._standing(kind, self.places[role][0]) >= scores[best][0]:
            return
        self._take(role, [best])
        self._rivals[role] = [k for k in scores if k != best and scores[k] == scores[best]]

    def _standing(self, kind: Role, place: int) -> tuple[bool, bool, bool]:
        """Whether a column is filled, has cells that are not weak, and has a header that is not doubtful."""
        header = self.columns.headers[place]
        is_weak = kind.weak is not None and kind.weak(self.columns.samples[place])
        is_doubtful = not kind.naming(header) and has_word(header, kind.doubtful)
        return place in self.columns.filled, not is_weak, not is_doubtful

    def _by_proof(self, role: str, kind: Role) -> None:
        if kind.proof is None:
            return
        samples, current = self.columns.samples, self.places.get(role, [])
        others = {other: samples[places[0]] for other, places in self.places.items() if other != role}
        candidates = current + [k for k in self.free if k in self.columns.filled]
        proofs = {k: kind.proof(samples[k], others) for k in candidates}
        best = max(proofs, key=proofs.__getitem__, default=None)
        if best is not None and proofs[best] > _PROVED:
            self._take(role, [best])
            self._rivals.pop(role, None)

    def _by_cells(self, role: str, kind: Role) -> None:
        alike = self.alike(role)
        if kind.many:
            self._take(role, self.places.get(role, []) + alike)
        elif len(alike) > 1 and kind.required:
            self.columns.ask(role, alike)
        elif len(alike) == 1:
            self._take(role, alike)
            self.notes.append(f"Took {self.columns.described(alike[0])} as the {role}, from its cells alone.")

    def _is_another_role(self, place: int, role: str) -> bool:
        header = self.columns.headers[place]
        others = (kind for other, kind in self.roles.items() if other != role and self._suits(kind, place))
        return any(kind.naming(header) or kind.wording(header) for kind in others)

    def _settle(self, role: str, rivals: list[int]) -> None:
        """Of columns whose headers fit equally, take the first if they agree, or the one that is their sum."""
        columns, [taken] = self.columns, self.places[role]
        samples = columns.samples
        rivals = [k for k in rivals if k in self.free]
        if all(samples[k].equals(samples[taken]) for k in rivals):
            return
        tied = [taken, *rivals]
        numbers = np.nan_to_num([figures(samples[k]) for k in tied])
        sums = [k for k, own in zip(tied, numbers, strict=True) if own.any() and np.allclose(2 * own, numbers.sum(0))]
        agree = self.roles[role].agree or evidence.same_things
        if len(tied) > 2 and sums:
            self._take(role, sums[:1])
        elif not all(agree(samples[taken], samples[k]) for k in rivals):
            columns.ask(role, tied)
        others = " or ".join(repr(columns.label(k)) for k in tied if k not in self.places[role])
        self.notes.append(
            f"Took {columns.label(self.places[role][0])!r} as the {role.replace('_', ' ')}, not {others}."
        )

    def _suits(self, kind: Role, place: int) -> bool:
        return kind.cells is None or kind.cells(self.columns.samples[place])

    def _take(self, role: str, places: list[int]) -> None:
        if places:
            self.places[role] = places
