"""Which slots take the same size of product, and which machines have no such order at all.

A machine's slots are read in the order of their labels, as a hidden Markov chain whose states are clusters of slots. In
a machine with coils the state seldom changes, and hardly ever within a row. On open shelves each product is drawn from
the whole fleet's range, whatever its neighbours are. The Bayes factor between the two tells which a machine is.

The clusters are not known beforehand, so two steps alternate, as in expectation-maximisation: the machines that may
have coils are cut into segments, which are clustered, and then every machine is read against those clusters. Rows come
first, on their own, because they are the only segments that need no guess.
"""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vmcol._core.inference.chain import forward_backward, log_emissions
from vmcol.demand.timeline import run_starts
from vmcol.model.checks import Floats, Ints
from vmcol.setup.slot_types.clustering import Linkage, Segments, clusters_of
from vmcol.setup.tallies import NONE, first_largest, grouped

_Flags: TypeAlias = NDArray[np.bool_]

# Two clusters of one size have a ratio of about 1, and two of different sizes under 0.15. The states are kept finer
# than the types, since coolers that have not yet been found out blur the sizes. At first they would blur them into one.
_FOR_TYPES = Linkage(least_ratio=0.3)
_FOR_STATES = Linkage(least_ratio=0.45)
_ROUNDS = (Linkage(least_ratio=0.3, least_lift=1), _FOR_STATES, _FOR_STATES)
_WINDOW = 5  # slots in a segment where the labels show no rows. That is the usual row of wide coils
_MOST_STATES = 48  # the largest clusters. Products that are only in others count as unseen
_MACHINES_AT_ONCE = 500  # which bounds the memory

# The chance that the state is drawn afresh at a slot. Without rows, that makes runs of a dozen slots.
_AT_NEW_ROW, _WITHIN_ROW, _WITHOUT_ROWS = 0.7, 0.005, 0.08
_CATEGORY_IN_PRODUCT = 0.3  # the placements that a product's category counts for. Few products fit two sizes of slot
_FLEET_IN_CATEGORY = 1.0  # the placements that the whole fleet counts for in a category
_MISFILED = 0.02  # the share of placements that say nothing about their slot
_DOUBT = 0.1  # the chance of being unlike its segment from which a slot is unclear
_DIGITS = 9  # that are compared, so that a tie falls the same way on every processor

_DECISIVE = 3.0  # log odds, which is 20 to 1
_ENOUGH_SLOTS = 20  # with well-known products, to have shown any order of sizes
_WELL_KNOWN = 3  # other placements of a product
# Clusters that were fitted to a few coolers seem to explain them, but weakly and in many short runs. So a machine
# without rows whose products are well known needs these log odds for each cut. True coils have 5 or more.
_FOR_EACH_CUT = 2.5


class MachineKind(IntEnum):
    """What the evidence says of a machine."""

    OPEN_SHELVES = 0
    UNDECIDED = 1
    COILS = 2


class Chains(NamedTuple):
    """Every machine's slots, end to end, and the placements of products in them."""

    prior: Floats  # by machine: the log odds of coils, from its labels
    machine: Ints  # by slot
    row: Ints  # by slot, or NONE
    width: Ints  # by slot, or 0
    slot: Ints  # by placement, in order
    product: Ints  # by placement
    copy: Ints  # by placement. Those of one product under one label share it: a copied planogram is no new evidence
    hint: Ints  # by placement, or NONE. Those with one hint are taken to be of one size, until the products tell
    category: Ints  # by product, or NONE


class Segmentation(NamedTuple):
    """What `segmentation_of` finds."""

    verdict: Ints  # by machine
    cluster: Ints  # by slot. It is NONE where that is unclear, and in machines without coils


class _Reading(NamedTuple):
    odds: Floats  # by machine: the log odds of coils
    is_cut: _Flags  # by slot: a segment starts here
    is_clear: _Flags  # by slot


def segmentation_of(chains: Chains) -> Segmentation:
    """Each machine's verdict, and each slot's cluster."""
    any_width = chains._replace(width=np.zeros_like(chains.width))  # drinks are one state, in rows of any length
    has_rows = _by_machine(chains, chains.row != NONE) > 0
    in_rows = (has_rows & (chains.prior > 0))[chains.machine]
    reading = _read(chains, _clustered(any_width, _ends_of_rows(chains), in_rows, _FOR_STATES))
    for linkage in _ROUNDS:
        may_have_coils = (reading.odds > -_DECISIVE)[chains.machine]
        reading = _read(chains, _clustered(any_width, _windows(chains, reading.is_cut), may_have_coils, linkage))
    is_well_known = _by_machine(chains, _is_telling(chains)) >= _ENOUGH_SLOTS
    cuts = _by_machine(chains, reading.is_cut) - 1
    has_coils = reading.odds > np.select([has_rows, is_well_known], [-_DECISIVE, _FOR_EACH_CUT * cuts], 0)
    cluster = _clustered(chains, reading.is_cut, has_coils[chains.machine] & reading.is_clear, _FOR_TYPES)
    is_open = (reading.odds <= -_DECISIVE) | is_well_known
    verdict = np.select([has_coils, is_open], [MachineKind.COILS, MachineKind.OPEN_SHELVES], MachineKind.UNDECIDED)
    return Segmentation(verdict.astype(np.int64), _with_gaps_filled(chains, cluster))


def _ends_of_rows(chains: Chains) -> _Flags:
    """The cuts that the labels show."""
    return run_starts(chains.machine, chains.row)


def _by_machine(chains: Chains, by_slot: _Flags | Floats) -> Floats:
    return np.bincount(chains.machine, by_slot).astype(np.float64)


def _windows(chains: Chains, is_cut: _Flags) -> _Flags:
    """Cuts long segments without rows evenly, so that clustering can part two sizes that were read as one."""
    segment = np.cumsum(is_cut) - 1
    length = np.bincount(segment)[segment]
    place = np.arange(len(segment)) - np.flatnonzero(is_cut)[segment]
    window = place * np.maximum(length // _WINDOW, 1) // length
    windows: _Flags = is_cut | (run_starts(window) & (chains.row == NONE))
    return windows


def _is_in_cut_row(chains: Chains, is_cut: _Flags) -> _Flags:
    is_within_row = (chains.row != NONE) & ~run_starts(chains.row)
    return np.isin(chains.row, chains.row[is_cut & is_within_row])


def _clustered(chains: Chains, is_cut: _Flags, is_used: _Flags, linkage: Linkage) -> Ints:
    """The cluster of each slot that is used."""
    cluster = np.full(len(is_used), NONE, dtype=np.int64)
    if not is_used.any():
        return cluster
    is_first = run_starts(np.cumsum(is_cut, dtype=np.int64)[is_used])
    segment = cluster.copy()
    segment[is_used] = np.cumsum(is_first) - 1
    placed = is_used[chains.slot]
    slot, product, copy = chains.slot[placed], chains.product[placed], chains.copy[placed]
    placements = np.bincount(product)[product]
    segments = Segments(
        segment=segment[slot],
        product=product,
        hint=np.where(_is_in_cut_row(chains, is_cut)[slot], NONE, chains.hint[placed]),
        novelty=(placements - np.bincount(copy)[copy]) / np.maximum(placements - 1, 1),
        width=chains.width[is_used][is_first],
    )
    cluster[is_used] = clusters_of(segments, linkage)[segment[is_used]]
    return cluster


class _Emissions:
    """How much likelier each placement is in each state than on open shelves, by all the others but its copies."""

    def __init__(self, chains: Chains, cluster: Ints, states: int) -> None:
        self.chains = chains
        state = cluster[chains.slot]
        is_counted = (state != NONE) & (state < states)

        def counts_by(key: Ints) -> Ints:
            cells = key[is_counted] * states + state[is_counted]
            return np.bincount(cells, minlength=(key.max() + 1) * states).reshape(-1, states).astype(np.int64)

        self.by_product = counts_by(chains.product)
        self.by_copy = counts_by(chains.copy)
        self.by_category = counts_by(chains.category[chains.product] - NONE)
        self.share: Floats = self.by_product.sum(axis=0) / is_counted.sum()

    def logs(self, slots: slice) -> Floats:
        """Summed for each slot. By Bayes' rule, the ratio is a state's chance given the product, over its share."""
        placed = slice(*np.searchsorted(self.chains.slot, [slots.start, slots.stop]))
        different = grouped(self.chains.copy[placed])  # copies have the same ratios
        product = self.chains.product[placed][different.first]
        copies, category = self.by_copy[self.chains.copy[placed][different.first]], self.chains.category[product]
        of_category = (self.by_category[category - NONE] - copies) * (category[:, None] != NONE)
        of_product = self.by_product[product] - copies
        chance = _shrunk(of_product, _shrunk(of_category, self.share, _FLEET_IN_CATEGORY), _CATEGORY_IN_PRODUCT)
        ratio = (1 - _MISFILED) * chance / self.share + _MISFILED
        return log_emissions(np.log(ratio), different.number, self.chains.slot[placed] - slots.start)


def _shrunk(counts: Ints, prior: Floats, weight: float) -> Floats:
    """Each row's shares, as the mean of a Dirichlet posterior."""
    shares: Floats = (counts + weight * prior) / (counts.sum(axis=1, keepdims=True) + weight)
    return shares


def _read(chains: Chains, cluster: Ints) -> _Reading:
    """Every machine, against the clusters."""
    is_cut = _ends_of_rows(chains)
    is_clear = np.ones(len(cluster), dtype=np.bool_)
    states = min(int(cluster.max()) + 1, _MOST_STATES)
    if states < 2:
        return _Reading(chains.prior, is_cut, is_clear)
    emissions = _Emissions(chains, cluster, states)
    is_first = run_starts(chains.machine)
    change = np.select([is_first, is_cut, chains.row == NONE], [1.0, _AT_NEW_ROW, _WITHOUT_ROWS], _WITHIN_ROW)
    evidence = np.zeros(len(cluster))
    for start, stop in pairwise([*np.flatnonzero(is_first)[::_MACHINES_AT_ONCE], len(cluster)]):
        slots = slice(start, stop)
        posterior, evidence[slots] = _forward_backward(emissions.logs(slots), change[slots], emissions.share)
        is_cut[slots] |= run_starts(posterior.argmax(axis=1))
        is_clear[slots] = _doubts(posterior, is_cut[slots]) < _DOUBT
    is_in_whole_row = (chains.row != NONE) & ~_is_in_cut_row(chains, is_cut)
    odds = chains.prior + _by_machine(chains, evidence).round(_DIGITS)
    return _Reading(odds, is_cut, is_clear | is_in_whole_row)


def _forward_backward(log_emission: Floats, change: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Each slot's posterior over the states, and its part of its chain's log likelihood."""
    peak = log_emission.max(axis=1)
    posterior, likelihood = forward_backward(np.exp(log_emission - peak[:, None]), change, share)
    return posterior.round(_DIGITS), np.log(likelihood) + peak


def _doubts(posterior: Floats, is_cut: _Flags) -> Floats:
    """The total variation distance of each slot's posterior from that of the surest slot of its segment."""
    segment = np.cumsum(is_cut, dtype=np.int64) - 1
    surest = first_largest(posterior.max(axis=1), segment)
    doubts: Floats = np.abs(posterior - posterior[surest[segment]]).sum(axis=1) / 2
    return doubts


def _with_gaps_filled(chains: Chains, cluster: Ints) -> Ints:
    """A slot that was in doubt between two states is no longer, if its clear neighbours have ended in one cluster."""
    slots, is_clear = np.arange(len(cluster)), cluster != NONE
    before = np.maximum.accumulate(np.where(is_clear, slots, 0))
    after = np.minimum.accumulate(np.where(is_clear, slots, slots[-1])[::-1])[::-1]
    stretch = np.cumsum(_ends_of_rows(chains))
    left = np.where(stretch[before] == stretch, cluster[before], NONE)
    right = np.where(stretch[after] == stretch, cluster[after], NONE)
    is_enclosed = (left == right) & (after - before <= _WINDOW)
    is_at_end_of_row = (chains.row != NONE) & (np.minimum(left, right) == NONE)
    return np.where(is_enclosed | is_at_end_of_row, np.maximum(left, right), cluster)


def _is_telling(chains: Chains) -> _Flags:
    """The slots that have sold a product whose place in an order of sizes would have shown."""
    others = np.bincount(chains.product)[chains.product] - np.bincount(chains.copy)[chains.copy]
    has_several_categories = chains.category.max() > 0
    has_category = (chains.category[chains.product] != NONE) & has_several_categories
    is_telling: _Flags = np.bincount(chains.slot, (others >= _WELL_KNOWN) | has_category) > 0
    return is_telling
