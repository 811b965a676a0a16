"""How much more real sales vary than Poisson's.

Sales that are expected to number μ have a variance of about φμ + μ²/k. The bunching φ comes from purchases that arrive
together, and the drift 1/k from a product's share of its machine's sales wandering off its forecast. Beside those, the
whole machine's traffic wanders off its own. Each machine gives sums, and the figures come from the fleet's totals.
"""

from typing import NamedTuple

import numpy as np

from vmcol.demand.availability import Periods
from vmcol.demand.timeline import Timeline, ratio, totals
from vmcol.demand.traffic import Traffic
from vmcol.demand.weekdays import WEEK
from vmcol.demand.weeks import between_weeks, dispersion_of, weeks_of, within_weeks
from vmcol.model.checks import Floats

HORIZON = 28  # days that a forecast must serve
MOST_DRIFT = 0.5  # with more, the mean time that a stock lasts would hang on the far tail of the rate's distribution
_HALF_A_SALE = 0.5  # so that a month without sales has a logarithm
_YEAR = 364  # days in which forecasts of traffic are scored
_RUN_IN = 14  # days of sales before the first of those forecasts
_TYPICAL_DRIFT, _TYPICAL_TRAFFIC_DRIFT = 0.05, 0.04  # assumed as far as the log is too short to tell
_ENOUGH_WEEKS = 15  # of items, to measure drift with no assumption
_ENOUGH_HORIZONS = 2  # likewise for traffic
_FLEETS_SAY = 6  # horizons' worth of weight for the fleet's errors of traffic, beside a machine's own


class Sums(NamedTuple):
    """For each machine."""

    daily_excess: Floats  # φ is this …
    daily_poisson: Floats  # … over this
    weekly_error: Floats  # of forecasts: this is φ times the next, plus 1/k times the one after
    weekly_poisson: Floats
    weekly_square: Floats
    weeks: Floats  # of items, behind those three
    traffic_error: Floats  # absolute errors in the logarithm, of forecasts for the horizon
    traffic_poisson: Floats  # their variances under Poisson demand
    horizons: Floats  # that the forecasts amount to, since they overlap
    dispersion: Floats  # the variance of weekly sales about constant rates, as a multiple of Poisson's


class Variability(NamedTuple):
    """The fleet's figures."""

    bunching: float
    drift: float
    traffic_drift: Floats  # for each machine
    measured: bool  # whether nothing had to be assumed


def sums_of(timeline: Timeline, available: Periods, traffic: Traffic, level: Floats, keep: float) -> Sums:
    """What each machine shows. `level` is the traffic as forecast on each day, and `keep` a day's weight."""
    if timeline.period_end is not None:  # totals hide how sales fell within their periods
        nothing = Sums._make(np.zeros((len(Sums._fields), timeline.machines)))
        return nothing._replace(dispersion=np.ones(timeline.machines))
    weeks = weeks_of(timeline, available, traffic)
    return Sums(
        *within_weeks(timeline, weeks),
        *between_weeks(timeline, weeks, keep**WEEK),
        *_traffic_errors(timeline, traffic, level),
        dispersion=dispersion_of(timeline, weeks),
    )


def variability_of(sums: Sums, *, has_shares: bool) -> Variability:
    """Pool the machines. Unless one of them `has_shares`, each sells one product, and only its traffic can drift."""
    total = Sums(*(part.sum(keepdims=True) for part in sums))
    bunching = max(ratio(total.daily_excess, total.daily_poisson).item(), 1.0)

    drift = ratio(total.weekly_error - bunching * total.weekly_poisson, total.weekly_square).item()
    known = min(total.weeks.item() / _ENOUGH_WEEKS, 1.0) if has_shares else 1.0
    drift = known * max(drift, 0.0) + (1 - known) * _TYPICAL_DRIFT

    # The mean absolute error heeds a freak month less than the mean square does, which suits an 80% range.
    horizons = sums.horizons + _FLEETS_SAY
    error = (sums.traffic_error + _FLEETS_SAY * ratio(total.traffic_error, total.horizons)) / horizons
    poisson = (sums.traffic_poisson + _FLEETS_SAY * ratio(total.traffic_poisson, total.horizons)) / horizons
    traffic_drift = np.maximum(np.pi / 2 * error**2 - bunching * poisson, 0.0)
    traffic_known = min(total.horizons.item() / _ENOUGH_HORIZONS, 1.0)
    traffic_drift = traffic_known * traffic_drift + (1 - traffic_known) * _TYPICAL_TRAFFIC_DRIFT
    return Variability(bunching, min(drift, MOST_DRIFT), traffic_drift, measured=min(known, traffic_known) == 1)


def _traffic_errors(timeline: Timeline, traffic: Traffic, level: Floats) -> tuple[Floats, Floats, Floats]:
    """How each day's forecast of the traffic fared over the horizon that followed."""
    day, machine = np.arange(timeline.days), timeline.machine_of_day
    left = timeline.edges[machine + 1] - 1 - day
    day = day[(day - timeline.edges[machine] >= _RUN_IN - 1) & (left >= HORIZON) & (left < HORIZON + _YEAR)]
    sold, usual = np.cumsum(traffic.sold), np.cumsum(traffic.usual)
    came = sold[day + HORIZON] - sold[day] + _HALF_A_SALE
    forecast = level[day] * (usual[day + HORIZON] - usual[day]) + _HALF_A_SALE
    parts = (np.abs(np.log(came / forecast)), 1 / forecast, np.ones(len(day)))
    error, poisson, count = (totals(machine[day], part, timeline.machines) / HORIZON for part in parts)
    return error, poisson, count
