"""A replay in words."""

from collections.abc import Sequence

from vmcol.model.display import TextTable
from vmcol.model.text import DAYS_A_YEAR, counted, money, money_column, money_decimals
from vmcol.replaying import table
from vmcol.replaying.comparison import CONFIDENCE, Comparison, against_best_rule_of_thumb, against_no_change, compare
from vmcol.replaying.table import Row

_CALLED = {
    table.PLAN: "vmcol's plan",
    table.TOP_EARNERS: "one column per top earner",
    table.IN_PROPORTION: "columns in proportion to earnings",
    table.REAL_LAYOUT: "the layout that was really there",
    table.FIXED_INTERVAL: "the best fixed interval",
    table.VISIT_RULE: "the visit rule",
    table.ADVICE: "the advised changes",
}


def called(strategy: str) -> str:
    """A strategy's name in a sentence."""
    return _CALLED[strategy]


def verdict(rows: Sequence[Row]) -> list[str]:
    """Whether the plans paid, and whether their figures came true."""
    plans = [row for row in rows if row.strategy == table.PLAN]
    best = against_best_rule_of_thumb(rows)
    real = compare(rows, table.PLAN, table.REAL_LAYOUT)
    others = [real, compare(rows, table.VISIT_RULE, table.FIXED_INTERVAL)]
    decimals = money_decimals([DAYS_A_YEAR * best.base, DAYS_A_YEAR * best.gain])
    answer = _answer(best, real)
    if sum(row.real_profit for row in plans) < 0:
        answer = "The plans lost money on these sales: visits cost more than the machines earned."
    lines = [answer, _compared(best, f"{called(best.other)}, the better rule of thumb", decimals)]
    lines += [_compared(other, called(other.other), decimals) for other in others if other is not None]
    if advice := against_no_change(rows):
        changes = [row.changes for row in rows if row.changes is not None]
        lines.append(_compared(advice, "changing nothing", decimals))
        lines.append(f"They came to {sum(changes) / len(changes):.1f} changes in a machine at each date.")
    held = [
        row.outlook_low <= row.real_profit <= row.outlook_high
        for row in plans
        if row.outlook_low is not None and row.outlook_high is not None
    ]
    if held:
        lines.append(f"Real profit fell in the outlook's 80% range for {sum(held)} of {counted(len(held), 'plan')}.")
    return lines


def extent(rows: Sequence[Row]) -> str:
    """What was played."""
    dates = sorted({row.date for row in rows})
    when = f"on {dates[0]}" if len(dates) == 1 else f"at {len(dates)} dates from {dates[0]} to {dates[-1]}"
    machines = counted(len({row.machine for row in rows}), "machine")
    days = counted(max(row.days for row in rows), "day")
    return f"Planned {machines} {when}, from the earlier sales alone, and played the next {days} of real sales."


def strategy_table(rows: Sequence[Row]) -> TextTable:
    """A line for each strategy, with the figures of one machine in a year."""
    played = {name: own for name in table.STRATEGIES if (own := [row for row in rows if row.strategy == name])}

    def yearly(field: str) -> list[float | None]:
        return [_yearly(own, field) for own in played.values()]

    def whole(field: str) -> list[str]:
        return ["" if amount is None else f"{amount:,.0f}" for amount in yearly(field)]

    columns = {
        "a machine, a year": list(map(called, played)),
        "real\nprofit": money_column(yearly("real_profit")),
        "stated\nprofit": money_column(yearly("stated_profit")),
        "real\nvisits": whole("real_visits"),
        "stated\nvisits": whole("stated_visits"),
        "outlook's\nvisits": whole("outlook_visits"),
        "real\nlost sales": whole("real_lost_sales"),
        "stated\nlost sales": whole("stated_lost_sales"),
    }
    return TextTable(columns, words=["a machine, a year"])


def _yearly(rows: Sequence[Row], field: str) -> float | None:
    amounts = [getattr(row, field) for row in rows]
    if None in amounts:
        return None
    return float(DAYS_A_YEAR * sum(amounts) / sum(row.days for row in rows))


def _answer(best: Comparison, real: Comparison | None) -> str:
    if best.low is None or best.high is None:
        return "There are too few dates and machines to tell whether the plans pay."
    if real is not None and real.high is not None and real.high < 0:
        return "The plans would not have paid: the layout that was really there did better."
    if best.low > 0 and real is not None and (real.low is None or real.low <= 0):
        return "The plans beat the rules of thumb, but these sales cannot tell them from the real layout."
    if best.low > 0:
        return "The plans would have paid."
    if best.high < 0:
        return "The plans would not have paid: a rule of thumb did better."
    return "These sales cannot tell the plans from a rule of thumb."


def _compared(comparison: Comparison, other: str, decimals: int) -> str:
    gain = DAYS_A_YEAR * comparison.gain
    limits = [DAYS_A_YEAR * limit for limit in (comparison.low, comparison.high) if limit is not None]
    share = f" ({abs(comparison.gain) / comparison.base:.0%})" if comparison.base > 0 else ""
    side = "more" if gain >= 0 else "less"
    who = "The plans" if comparison.strategy == table.PLAN else called(comparison.strategy).capitalize()
    sentence = f"{who} earned {money(abs(gain), decimals)} {side} a machine a year{share} than {other}"
    if not round(gain, decimals):
        sentence = f"{who} earned the same as {other}"
    if not limits:
        return f"{sentence}."
    low, high = (money(limit, decimals) for limit in limits)
    return f"{sentence}. The {CONFIDENCE:.0%} interval of the gain is {low} to {high}."
