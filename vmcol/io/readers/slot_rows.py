"""Tables with a row for each slot. They may keep rows that are no longer in force, or list several cabinets."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells import values as cells
from vmcol.io.cells.times import could_be_dates
from vmcol.io.schema import evidence, vocabulary
from vmcol.io.schema.roles import Role, Roles, folded
from vmcol.io.schema.statuses import says_no, says_yes
from vmcol.io.tables.table import Table
from vmcol.model.machine import label_key
from vmcol.model.notes import Note
from vmcol.model.text import counted, listed, spelling

_RETIRED = re.compile(
    r"inac?tiv|inakt|inatti|retir|archiv|delet|remov|disabl|obsolet|supersed|replaced|expired|ended|histor|"
    r"old\b|former|previous|past\b|draft|not |no longer|desa[ck]?t|deakt|baja|ancien|alt\b|gelosch|неакт|архив|удал|"
    r"無効|廃止|削除|停止|終了|旧|停用|禁用|无效|失效|删除|下架|미사용|비활성|삭제|중지"
)
_NOTHING = ("null", "none", "nan", "n/a", "na", "-")
# As spreadsheets in other languages write them.
_TRUE = re.compile("1|wahr|vrai|verdadei?ro|истина")
_FALSE = re.compile("falsch|faux|falso|ложь")
_NEVER = re.compile(r"(?:^|\D)(?:2[1-9]|[3-9]\d)\d\d(?:[-/.年 ]|$)")  # a year such as 9999, which means no end
_MOST_CABINETS = 6  # in a machine
_MOST_OFFERED = 3  # columns, in a question


def _words_in(flags: Iterable[object]) -> list[str]:
    """Flags as they are compared, with "" for every way of writing nothing."""
    words = (folded(cells.text(flag)) for flag in flags)
    return ["" if word in _NOTHING else word for word in words]


def _says_true(word: str) -> bool:
    return says_yes(word) or bool(_TRUE.fullmatch(word))


def _says_inactive(word: str) -> bool:
    return says_no(word) or bool(_FALSE.match(word) or _RETIRED.match(word))


def _are_flags(column: pl.Series) -> bool:
    """Whether some cells say if a row is in force, and none is a number other than 0 or 1, or a date."""
    words = set(_words_in(column)) - {""}
    if any(word[0].isdigit() for word in words - {"0", "1"}):
        return False
    return any(_says_true(word) or _says_inactive(word) for word in words) and len(words) <= evidence.MOST_STATUSES


def _are_worded_states(column: pl.Series) -> bool:
    """Under a header such as "Status", a 0 or a "no" could mean either."""
    return any(map(_RETIRED.match, set(_words_in(column))))


def _are_dates_or_blank(column: pl.Series) -> bool:
    filled = [not says_no(cell) and not _NEVER.search(cell) for cell in map(cells.text, column)]
    return not any(filled) or could_be_dates(column.filter(pl.Series(filled)))


def _are_dates_or_versions(column: pl.Series) -> bool:
    return could_be_dates(column) or evidence.are_counts(column)


LABEL_PARTS: Roles = {
    "cabinet": Role(
        vocabulary.CABINETS,
        words="cabinet 柜 筐体 шкаф armario gabinete schrank armoire",
    ),
    # What a Nayax reader reports of a slot, where the table's labels are the machine's own.
    "mdb_code": Role("mdbcode mdb"),
}
HISTORY: Roles = {
    "active": Role(
        "active isactive enabled isenabled inuse current iscurrent valid 有効 启用 사용여부 활성 активен ativo activo "
        "aktiv actif",
        words="active enabled current valid ativo activo aktiv actif vigente 有効 启用",
        unless=f"inactive not {vocabulary.STOCK} {vocabulary.QUANTITY.words} level price",
        cells=_are_flags,
    ),
    "retired": Role(
        "retired isretired inactive deleted isdeleted archived removed disabled obsolete delflag "
        "削除 廃止 删除 停用 삭제",
        words="retired inactive deleted archived removed disabled obsolete 削除 删除",
        cells=_are_flags,
    ),
    "status": Role(
        "status state estado", words=vocabulary.STATUS_WORDS, unless="product item", cells=_are_worded_states
    ),
    "until": Role(
        "validto validuntil validthrough effectiveto effectiveuntil effectiveend activeto activeuntil enddate dateto "
        "todate endedat end until to 終了日 结束日期 结束时间 종료일 датаокончания datafim "
        "fechafin hasta gultigbis bis fin",
        words="until end ended retired removed deleted archived replaced deactivated 終了 结束 失效",
        unless="by",
        cells=_are_dates_or_blank,
    ),
    "since": Role(
        "validfrom effectivefrom effectivedate effectivestart effective activefrom startdate datefrom fromdate start "
        "since from version revision 開始日 开始日期 生效日期 시작일 датаначала datainicio fechainicio desde gultigab "
        "ab von debut",
        words="effective start since from version revision assigned changed updated modified created date 日 时间 "
        "fecha data datum дата",
        unless="by expiry expires expiration best sale sold fill restock 期限 保质",
        cells=_are_dates_or_versions,
    ),
}


def rows_in_force(table: Table, slot_role: str) -> Table:
    """Without the rows that a flag or an end date retires, or that a later row of the same slot replaces."""
    if slot_role not in table:
        return table
    if "active" in table:
        table = _without(table, "active", _flagged_inactive(table.texts("active")))
    if "retired" in table:
        table = _without(table, "retired", _flagged_retired(table.texts("retired")))
    if "status" in table:
        says_retired = [bool(_RETIRED.match(word)) for word in _words_in(table.texts("status"))]
        table = _without(table, "status", np.array(says_retired, dtype=bool))
    if "until" in table:
        table = _without(table, "until", _ended(table, slot_role))
    # Where another column may be a cabinet, the rows of a label need not be one slot's history.
    if "since" in table and (table.is_given("since") or not _possible_cabinets(table, slot_role)):
        table = _without(table, "since", _replaced(table, slot_role))
    return table


def _without(table: Table, role: str, retired: NDArray[np.bool_]) -> Table:
    """A column that would retire every row is about something else, or the whole table is of an earlier day."""
    if not retired.any() or retired.all():
        return table
    rows, header = table.frame["row"].filter(retired).to_list(), table.headers[role]
    text = (
        f"Left out {counted(len(rows), 'row')} that {header!r} shows to be no longer in force, from row {rows[0]} on. "
        f"If it means something else, give {table.option(role, None)}"
    )
    return table.where(~retired).with_notes(Note(text, code="retired_rows", table=table.name, column=header, rows=rows))


def _flagged_inactive(flags: Sequence[str | None]) -> NDArray[np.bool_]:
    """An empty cell retires its row only where the others just tick theirs."""
    words = _words_in(flags)
    are_ticks = all(_says_true(word) for word in words if word)
    return np.array([_says_inactive(word) if word else are_ticks for word in words], dtype=bool)


def _flagged_retired(flags: Sequence[str | None]) -> NDArray[np.bool_]:
    return np.array([_says_true(word) or bool(_RETIRED.match(word)) for word in _words_in(flags)], dtype=bool)


def _ended(table: Table, slot_role: str) -> NDArray[np.bool_]:
    """The rows whose end has passed."""
    ends = _days(table, "until", blank=date.max)
    has_ended = ends < np.datetime64(date.today())
    if has_ended.all():  # the table is of an earlier day, so each slot's last row was then in force
        return _not_the_largest(ends, _slots(table, slot_role))
    return has_ended


def _replaced(table: Table, slot_role: str) -> NDArray[np.bool_]:
    """Rows of a slot that has a later row. One that starts after today is not in force yet."""
    slots = _slots(table, slot_role)
    if len(set(slots)) == len(slots):
        return np.zeros(len(slots), dtype=bool)
    column = table.frame["since"]
    if evidence.are_counts(column) and np.nanmax(cells.figures(column)) < date.max.year:  # versions
        return _not_the_largest(table.numbers("since", blank=0), slots)
    starts = _days(table, "since", blank=date.min)
    is_to_come = starts.astype("datetime64[D]") > np.datetime64(date.today())
    return _not_the_largest(np.where(is_to_come, np.datetime64(date.min) - 1, starts), slots)


def _days(table: Table, role: str, *, blank: date) -> NDArray[np.datetime64]:
    filled = np.array([not says_no(cell or "") and not _NEVER.search(cell or "") for cell in table.texts(role)], bool)
    days = np.full(len(filled), np.datetime64(blank, "us"))
    if filled.any():
        days[filled] = table.where(filled).times_as_written(role)
    return days


def _not_the_largest(values: np.ndarray, slots: Sequence[Hashable]) -> NDArray[np.bool_]:
    largest = {}
    for place in np.argsort(values, kind="stable").tolist():
        largest[slots[place]] = values[place]
    return np.array([value < largest[slot] for value, slot in zip(values, slots, strict=True)], dtype=bool)


def _slots(table: Table, slot_role: str) -> list[tuple[str, str, str]]:
    """Each row's machine, cabinet and label, as they are compared."""
    labels = [label_key(label or "") for label in table.texts(slot_role)]
    return list(zip(_spellings(table, "machine"), _spellings(table, "cabinet"), labels, strict=True))


def _spellings(table: Table, role: str) -> list[str]:
    return [spelling(cell or "") for cell in table.texts(role)] if role in table else [""] * len(table.frame)


def with_cabinets_joined(table: Table, slot_role: str) -> Table:
    """In a machine whose cabinets have the same labels, each label starts with its cabinet, as in Left-A1."""
    if slot_role not in table or "cabinet" not in table:
        return table
    slots = _slots(table, slot_role)
    cabinets_of_label = Counter((machine, label) for machine, _, label in set(slots) if label)
    shared = {machine for (machine, _), cabinets in cabinets_of_label.items() if cabinets > 1}
    if not shared:
        return table.without("cabinet")
    labels, joined = table.texts(slot_role), []
    for row, (cabinet, (machine, _, _)) in enumerate(zip(table.texts("cabinet"), slots, strict=True)):
        label = labels[row]
        if machine in shared and cabinet and label:
            labels[row] = joined_label(cabinet, label)
            joined.append(labels[row])
    text = f"Cabinets in {table.name} have the same labels, so each label starts with its cabinet, as in {joined[0]}."
    table = table.with_column(slot_role, pl.Series(labels, dtype=pl.String), table.headers[slot_role])
    return table.with_notes(Note(text, code="cabinets_joined", table=table.name, column=table.headers["cabinet"]))


def joined_label(cabinet: str, label: str) -> str:
    """A spreadsheet would turn 1-10 into a date, so that becomes C1-10."""
    start = "C" if cabinet.isdigit() and label.isdigit() else ""
    return f"{start}{cabinet}-{label}"


def refuse_repeated_slots(table: Table, slot_role: str) -> None:
    """Refuse a label that one machine's rows have twice, and offer the columns that would tell them apart."""
    seen = set()
    for row, slot in enumerate(_slots(table, slot_role)):
        if slot[-1] and slot in seen:
            problem = f"is listed twice; give each column one row{how_to_tell_apart(table, slot_role)}"
            table.refuse(slot_role, row, problem, code="listed_twice")
        seen.add(slot)


def how_to_tell_apart(table: Table, slot_role: str) -> str:
    """The end of a message, with the options that would leave each label once. It is empty if there are none."""
    sample = table.sample
    choices = [("cabinet", place) for place in _possible_cabinets(table, slot_role)[:_MOST_OFFERED]]
    if "since" in table and not table.is_given("since") and choices:
        choices.append(("since", table.schema.places["since"][0]))
    if "active" in table.schema.roles:
        choices += _possible_flags(table, slot_role)[:_MOST_OFFERED]
    if not choices:
        return ""
    columns = listed(list(dict.fromkeys(sample.described(place) for _, place in choices)), most=2 * _MOST_OFFERED)
    options = table.source.column_option(*((role, sample.word(place)) for role, place in choices))
    return f"; or if {columns} can tell the rows apart, say how with {options}"


def _unused_cells(table: Table) -> dict[int, list[str]]:
    places = (place for place in table.schema.free if str(place) in table.frame.columns)
    return {place: [spelling(table.text(cell)) for cell in table.frame[str(place)]] for place in places}


def _possible_cabinets(table: Table, slot_role: str) -> list[int]:
    """The unused columns that have a few values in each machine, under each of which a label comes once."""
    slots = _slots(table, slot_role)
    if len(set(slots)) == len(slots):
        return []
    found = []
    for place, values in _unused_cells(table).items():
        in_machine: dict[str, set[str]] = defaultdict(set)
        for (machine, _, _), value in zip(slots, values, strict=True):
            in_machine[machine].add(value)
        are_few = max(map(len, in_machine.values())) <= min(_MOST_CABINETS, len(slots) // 2)
        tell_apart = len(set(zip(slots, values, strict=True))) == len(slots)
        are_names = all(values) and not evidence.are_fractional(table.sample.cells[place])
        if are_few and tell_apart and are_names and not all(map(_is_yes_or_no, values)):
            found.append(place)
    return found


def _is_yes_or_no(word: str) -> bool:
    return not word.isdigit() and (says_yes(word) or says_no(word))


def _possible_flags(table: Table, slot_role: str) -> list[tuple[str, int]]:
    """The unused columns, each with the role of flag in which it would leave every label just once."""
    slots, found = _slots(table, slot_role), []
    for place, values in _unused_cells(table).items():
        readings = {"active": _flagged_inactive(values), "retired": _flagged_retired(values)}
        for role, retired in readings.items():
            kept = [slot for slot, is_retired in zip(slots, retired, strict=True) if not is_retired]
            if len(kept) == len(set(kept)) == len(set(slots)):
                found.append((role, place))
    return found
