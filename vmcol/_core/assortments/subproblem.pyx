"""One category's best assortments, with the groups and limits priced.

An assortment's boost b and its products' shares s satisfy b·(1 − δ + Σs) = 1. Add a multiplier times the difference
between the two sides, which is 0, and let b be free within a piece. The worth is then convex in b, so it lies under the
chord between the piece's ends, and at each end every product decides by itself whether to be in. That is the bound at
the root. Deciding a product against its wish lowers an end's value, and each decision narrows the boosts that can
result.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.assortments.formulation cimport clearly_above, end_of
from vmcol._core.base.common cimport sort_by

cdef enum:
    MOST_TRIALS = 8  # of a piece's multiplier
    # Steps, after which a search gives up and the piece's bound stands in for it.
    MAXIMISING_STEPS = 2000
    ADMITTING_STEPS = 400

cdef double MEMBER_WORK = 10, STEP_WORK = 40


@cython.final
cdef class Subproblem(Arena):
    def __init__(self, Formulation form not None, Budget budget not None):
        cdef Int products = form.data.products
        self.form, self.budget = form, budget
        self.seen_in, self.seen_out = <char*> self.take(products), <char*> self.take(products)
        self.candidate = <Candidate*> self.take((products + 1) * sizeof(Candidate))
        self.order, self.key = self.ints(products), self.floats(products)

    cdef void relax(self, Piece* piece, double start, double step, double precision) noexcept nogil:
        # The bound is convex and piecewise linear in the multiplier. Steps grow until its slope changes sign, and then
        # each trial is where the tangents from the two sides meet.
        cdef double lowest = 0 if self.form.may_be_empty(self.node, piece.category, piece.boost) else -INFINITY
        cdef Trial trial = self.attempt(piece, max(start, lowest))
        cdef Trial falling = trial, rising = trial
        cdef double multiplier, rise
        cdef Int _trial
        piece.trial = trial
        for _trial in range(MOST_TRIALS):
            if trial.worth == -INFINITY or fabs(trial.slope) * step <= precision:
                break
            if rising.slope < 0:
                multiplier = trial.multiplier + step
                step *= 2
            elif falling.slope > 0:
                if trial.multiplier == lowest:
                    break
                multiplier = max(trial.multiplier - step, lowest)
                step *= 2
            else:
                rise = falling.worth - rising.worth + rising.slope * (rising.multiplier - falling.multiplier)
                multiplier = max(falling.multiplier + rise / (rising.slope - falling.slope), lowest)
                if piece.trial.worth - falling.worth - falling.slope * (multiplier - falling.multiplier) <= precision:
                    break
            trial = self.attempt(piece, multiplier)
            if trial.slope < 0:
                falling = trial
            else:
                rising = trial
            if trial.worth < piece.trial.worth:
                piece.trial = trial
        piece.worth = piece.trial.worth

    cdef Trial attempt(self, const Piece* piece, double multiplier) noexcept nogil:
        cdef Int first = self.form.first_member[piece.category], last = self.form.first_member[piece.category + 1]
        cdef Int end, k, i
        cdef double boost, worth, offered
        cdef Trial trial
        trial.multiplier = multiplier
        for end in range(2):
            boost, worth, offered = end_of(piece.boost, end), 0, 1 - self.form.data.substitution
            for k in range(first, last):
                i = self.form.member[k]
                if not self.node.level[i].high:
                    continue
                if self.node.level[i].low or piece.stocked[2 * i + end] > multiplier * boost * self.form.share[i]:
                    worth += piece.stocked[2 * i + end]
                    offered += self.form.share[i]
            trial.at_end[end] = worth + multiplier * (1 - boost * offered)
            if end == 0 or trial.at_end[end] > trial.worth:
                trial.worth, trial.slope = trial.at_end[end], 1 - boost * offered
        self.budget.work += STEP_WORK + MEMBER_WORK * (last - first)
        return trial

    cdef double maximise(self, Piece* piece, double least) noexcept nogil:
        self.admitting = False
        if piece.worth > least and self.form.top_boost[piece.category] > 1:
            if self.search(piece, least, MAXIMISING_STEPS):
                piece.worth = self.least
        return max(piece.worth, least)

    cdef void forget(self, Int category) noexcept nogil:
        cdef Int k
        self.seen_boost = Range(INFINITY, 0)
        for k in range(self.form.first_member[category], self.form.first_member[category + 1]):
            self.seen_in[self.form.member[k]] = False
            self.seen_out[self.form.member[k]] = False

    cdef void admit(self, const Piece* piece, double least) noexcept nogil:
        cdef Int k, i
        cdef double net[2]
        if piece.worth <= least:
            return
        self.admitting, self.found = True, False
        if not self.search(piece, least, ADMITTING_STEPS if self.form.top_boost[piece.category] > 1 else 0):
            self.found = True
            self.seen_boost = hull(self.seen_boost, piece.boost)
            for k in range(self.candidates):
                self.seen_in[self.candidate[k].product] = True
                self.seen_out[self.candidate[k].product] = True
        if not self.found:
            return
        for k in range(self.form.first_member[piece.category], self.form.first_member[piece.category + 1]):
            i = self.form.member[k]
            if is_free(self.node, i):
                self.set_nets(i, net)
                if not may_be(piece, net, least, False):
                    self.seen_in[i] = True
                if not may_be(piece, net, least, True):
                    self.seen_out[i] = True

    cdef void restrict(self, Int category) noexcept nogil:
        cdef Int k, i
        if self.seen_boost.low > self.seen_boost.high:  # the best assortment was lost to rounding
            return
        self.node.boost[category] = self.seen_boost
        for k in range(self.form.first_member[category], self.form.first_member[category + 1]):
            i = self.form.member[k]
            if not is_free(self.node, i) or (self.seen_in[i] and self.seen_out[i]):
                continue
            if self.seen_in[i]:
                self.node.level[i].low = 1
            else:
                self.node.level[i].high = 0

    cdef bint search(self, const Piece* piece, double least, Int steps) noexcept nogil:
        # Returns whether it ended within its steps.
        self.piece, self.least = piece, least
        cdef double bound[2]
        cdef double rate = self.list_candidates(bound)
        if not steps:
            return False
        steps += 2 * self.candidates
        self.steps_left = steps
        self.branch(0, rate, bound[0], bound[1])
        self.budget.work += STEP_WORK * (steps - self.steps_left)
        return self.steps_left > 0

    cdef double list_candidates(self, double* bound) noexcept nogil:
        # Decides the products that leave no choice, and sets the bounds after that. Returns the rate of those that are
        # in. The others are listed with the most doubtful last, where the search changes them first.
        cdef const Piece* piece = self.piece
        cdef Int first = self.form.first_member[piece.category], last = self.form.first_member[piece.category + 1]
        cdef Int k, i, end
        cdef double rate = 0
        cdef double net[2]
        cdef bint may_be_in
        cdef Candidate* candidate
        bound[0], bound[1] = piece.trial.at_end[0], piece.trial.at_end[1]
        self.candidates = 0
        for k in range(first, last):
            i = self.form.member[k]
            if self.node.level[i].low:
                rate += self.form.data.rate[i]
            if not is_free(self.node, i):
                continue
            self.set_nets(i, net)
            may_be_in = may_be(piece, net, self.least, True)
            if may_be_in and may_be(piece, net, self.least, False):
                self.order[self.candidates], self.key[i] = i, -fabs(net[0] + net[1])
                self.candidates += 1
                continue
            rate += self.form.data.rate[i] if may_be_in else 0
            for end in range(2):
                bound[end] -= loss(net[end], may_be_in)
        sort_by(self.order, self.candidates, self.key)
        self.candidate[self.candidates].later_rate = 0
        for k in range(self.candidates - 1, -1, -1):
            candidate = &self.candidate[k]
            candidate.product = self.order[k]
            candidate.later_rate = self.candidate[k + 1].later_rate + self.form.data.rate[candidate.product]
            self.set_nets(candidate.product, candidate.net)
        self.budget.work += 2 * MEMBER_WORK * (last - first) + STEP_WORK * self.candidates
        return rate

    cdef void branch(self, Int depth, double rate, double at_low, double at_high) noexcept nogil:
        # `rate` is that of the products that are in so far, and the others are the bounds at the piece's ends.
        cdef const Piece* piece = self.piece
        cdef Candidate* candidate = &self.candidate[depth]
        cdef double highest = self.form.boost_at(piece.category, rate)
        cdef double lowest = self.form.boost_at(piece.category, rate + candidate.later_rate)
        cdef double worth
        cdef bint chosen
        cdef Int k, _side
        self.steps_left -= 1
        if self.steps_left <= 0 or clearly_above(lowest, piece.boost.high) or clearly_above(piece.boost.low, highest):
            return
        worth = chord(piece.boost, at_low, at_high, highest if at_high > at_low else lowest)
        if depth == self.candidates and rate == 0:  # an empty category breaks the equation
            worth -= piece.trial.multiplier * (1 - (1 - self.form.data.substitution) * highest)
        if worth <= self.least:
            return
        if depth < self.candidates:
            chosen = candidate.net[0] + candidate.net[1] > 0
            for _side in range(2):
                candidate.chosen = chosen
                self.branch(
                    depth + 1,
                    rate + self.form.data.rate[candidate.product] if chosen else rate,
                    at_low - loss(candidate.net[0], chosen),
                    at_high - loss(candidate.net[1], chosen),
                )
                chosen = not chosen
        elif self.admitting:
            self.found = True
            self.seen_boost = hull(self.seen_boost, Range(lowest, lowest))
            for k in range(depth):
                if self.candidate[k].chosen:
                    self.seen_in[self.candidate[k].product] = True
                else:
                    self.seen_out[self.candidate[k].product] = True
        else:
            self.least = worth

    cdef void set_nets(self, Int product, double* net) noexcept nogil:
        cdef double per_boost = self.piece.trial.multiplier * self.form.share[product]
        net[0] = self.piece.stocked[2 * product] - per_boost * self.piece.boost.low
        net[1] = self.piece.stocked[2 * product + 1] - per_boost * self.piece.boost.high


cdef inline bint is_free(const Node* node, Int product) noexcept nogil:
    return node.level[product].high and not node.level[product].low


cdef inline double loss(double net, bint chosen) noexcept nogil:
    # What the bound at one end loses if a product is put in, or left out.
    return max(-net if chosen else net, 0.0)


cdef inline bint may_be(const Piece* piece, const double* net, double least, bint chosen) noexcept nogil:
    return max(piece.trial.at_end[0] - loss(net[0], chosen), piece.trial.at_end[1] - loss(net[1], chosen)) > least


cdef inline Range hull(Range first, Range second) noexcept nogil:
    return Range(min(first.low, second.low), max(first.high, second.high))


cdef inline double chord(Range boost, double at_low, double at_high, double where) noexcept nogil:
    if where <= boost.low:
        return at_low
    if where >= boost.high:
        return at_high
    return at_low + (at_high - at_low) * (where - boost.low) / (boost.high - boost.low)
