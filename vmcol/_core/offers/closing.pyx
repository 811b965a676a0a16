"""The best allocation that can be made of the listed offers.

An offer fixes its category's rates, so its products no longer affect one another, and the best way to give them each
use of the resources is a knapsack problem. The categories are then joined in the same way. An allocation is worth the
bound less its parts' losses, so parts that lose more than the bound's lead over the level are never formed.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp, memcpy

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int, sort_by
from vmcol._core.offers.bids cimport Bids
from vmcol._core.offers.fronts cimport NO_TRAIL, Front, Fronts, Part, Window, sort_by_loss
from vmcol._core.offers.offers cimport Offer, Offers
from vmcol._core.offers.options cimport OUT, Options
from vmcol._core.offers.relaxation cimport Relaxation
from vmcol._core.proof.choice_sets cimport COARSE, MOST_RESOURCES, ChoiceSets

import numpy as np

cdef Part NOTHING = Part(0, 0, NO_TRAIL)


@cython.final
cdef class Closing(Arena):
    cdef Options options
    cdef ChoiceSets choices
    cdef Bids bids
    cdef Fronts fronts
    cdef readonly bint too_coarse  # whether a coarse option stood in the way
    cdef bint found
    cdef Part winner

    cdef Offer* offer  # by category, and each with its worth at its own boost
    cdef Int* first_offer
    cdef double* top  # by category: the largest of those worths
    cdef double* value  # by load, under the offer that was appraised last
    cdef double* best  # by place: the worth of the product's best option under that offer

    cdef Front* category_front
    cdef Front* product_front  # for the products of one offer
    cdef Part* product_parts
    cdef Front spare[3]

    def __init__(self, Relaxation relaxation not None, Relaxation other not None, double end):
        """Uses the prices of the first relaxation, and the offers that either has listed."""
        cdef Int categories = relaxation.options.data.categories, n = relaxation.options.data.products
        self.options, self.choices, self.bids = relaxation.options, relaxation.options.choices, relaxation.bids
        self.fronts = Fronts(self.choices, end)
        self.top, self.value, self.best = self.floats(categories), self.floats(self.options.loads), self.floats(n)
        self.category_front = <Front*> self.take(categories * sizeof(Front))
        self.product_front = <Front*> self.take(n * sizeof(Front))
        self.product_parts = <Part*> self.take(self.choices.options * sizeof(Part))
        for k in range(3):
            self.spare[k] = self.fronts.new_front()
        self.gather(relaxation.offers, other.offers)

    def ceiling(self, double level):
        """A profit from the level up that no such allocation passes."""
        cdef double bound
        with nogil:
            bound = self.appraise_all()
            if bound > level and self.tabulate(bound - level):
                bound -= self.least_loss(bound - level)
        return max(bound, level)

    def allocation(self):
        """The allocation that set the ceiling, or None if it was not above the level."""
        if not self.found:
            return None
        cdef Int i, g, option, groups = self.options.data.groups
        cdef Int* taken = self.ints(self.choices.options)
        allocation = np.zeros((self.options.data.products, groups), dtype=np.int64)
        cdef Int[:, ::1] cells = allocation
        self.fronts.follow(self.winner.trail, taken)
        for i in range(self.options.data.products):
            for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                if taken[option]:
                    for g in range(groups):
                        cells[i, g] = <Int> self.choices.use[option * self.choices.resources + g]
        return allocation

    @property
    def complete(self):
        """Whether the ceiling is the lowest that the offers allow."""
        return not (self.fronts.failed or self.too_coarse)

    cdef int gather(self, Offers first, Offers second) except -1:
        # An offer that both have listed, or that lies on the edge between two pieces, is needed only once.
        cdef Int c, k, size, count = 0, total = first.count + second.count * (second is not first)
        cdef Offer* every = <Offer*> self.take(total * sizeof(Offer))
        cdef Int* order = self.ints(total)
        cdef double* key = self.floats(total)
        self.offer = <Offer*> self.take(total * sizeof(Offer))
        self.first_offer = self.ints(self.options.data.categories + 1)
        for k in range(total):
            every[k] = first.listed[k] if k < first.count else second.listed[k - first.count]
            order[k], key[k] = k, 2 * every[k].category + 1 / max(every[k].boost, 1.0)
        sort_by(order, total, key)
        k = 0
        for c in range(self.options.data.categories):
            size = self.options.first_member[c + 1] - self.options.first_member[c]
            while k < total and every[order[k]].category == c:
                if count == self.first_offer[c] or memcmp(every[order[k]].offered, self.offer[count - 1].offered, size):
                    self.offer[count] = every[order[k]]
                    count += 1
                k += 1
            self.first_offer[c + 1] = count
        return self.options.budget.spend(1e4 + 150 * total)

    cdef double appraise_all(self) except? -1 nogil:
        # Returns the bound that the listed offers give, now that each is valued at its own boost.
        cdef Int c, k
        cdef double bound = self.bids.constant
        for c in range(self.options.data.categories):
            self.top[c] = -INFINITY
            for k in range(self.first_offer[c], self.first_offer[c + 1]):
                if self.options.budget.spend(0) or self.options.budget.work > self.fronts.end:
                    self.fronts.failed = True
                    return INFINITY
                self.offer[k].worth = self.appraise(self.offer + k, 0)
                self.top[c] = max(self.top[c], self.offer[k].worth)
            if self.top[c] == -INFINITY:
                return -INFINITY
            bound += self.top[c] + self.options.rounding() * fabs(self.top[c])
        return bound

    cdef double appraise(self, const Offer* offer, double slack) noexcept nogil:
        # Sets `best`, and the `value` of each load that may come within the slack of it. Returns the offer's worth.
        cdef Int place, load, first = self.options.first_member[offer.category]
        cdef double most, best, worth = 0, size = 0
        for place in range(first, self.options.first_member[offer.category + 1]):
            best = self.bids.outside[place]
            if offer.offered[place - first]:
                best, most = -INFINITY, self.bids.pieces.most_at(place, offer.boost)
                for load in range(self.options.first_load[place], self.options.first_load[place + 1]):
                    self.value[load] = -INFINITY
                    if most - self.bids.load_cost[load] > best - slack:
                        self.value[load] = self.bids.pieces.value_at(place, load, offer.boost)
                        best = max(best, self.value[load] - self.bids.load_cost[load])
            self.best[place] = best
            worth += best
            size += fabs(best)
            self.options.budget.work += 10
        return worth + self.options.rounding() * size if worth > -INFINITY else worth

    cdef int tabulate(self, double slack) except -1 nogil:
        # Makes each category's front, and returns whether they are complete.
        cdef Int c, k
        cdef double loss
        cdef Front* front = &self.spare[2]
        for c in range(self.options.data.categories):
            front.size = 0
            for k in range(self.first_offer[c], self.first_offer[c + 1]):
                loss = self.top[c] - self.offer[k].worth
                if loss < slack and not self.fronts.failed:
                    self.add_offer(self.offer + k, loss, slack, front)
            self.category_front[c] = Front(<Part*> self.take(front.size * sizeof(Part)), front.size)
            memcpy(self.category_front[c].part, front.part, front.size * sizeof(Part))
            sort_by_loss(self.category_front[c])
            self.options.budget.work += 100 * front.size
        return not (self.fronts.failed or self.too_coarse)

    cdef int add_offer(self, const Offer* offer, double loss, double slack, Front* front) except -1 nogil:
        cdef Int k, first = self.options.first_member[offer.category]
        cdef Int size = self.options.first_member[offer.category + 1] - first
        cdef Window window = Window(0, self.fronts.pack(self.choices.high), slack)
        cdef Part* parts = self.product_parts
        cdef Part start = Part(0, loss, NO_TRAIL)
        cdef Front joined = Front(&start, 1)
        cdef Int several
        self.appraise(offer, slack - loss)
        for k in range(size):
            self.product_front[k] = self.front_of(first + k, offer.offered[k], slack - loss, parts)
            parts += self.product_front[k].size
        for several in range(2):  # products with a single option come first, while there is only one part to extend
            for k in range(size):
                if (self.product_front[k].size > 1) == several:
                    joined = self.join(joined, self.product_front[k], window)
        return self.fronts.join(joined, Front(&NOTHING, 1), window, front)

    cdef Front front_of(self, Int place, bint offered, double slack, Part* parts) noexcept nogil:
        # The product's options that lose less than the slack.
        cdef Int option, load, i = self.options.member[place]
        cdef Front front = Front(parts, 0)
        cdef double loss
        for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
            load = self.options.load_of[option]
            if offered != (load != OUT):
                continue
            loss = self.best[place] - ((self.value[load] if offered else 0.0) - self.bids.cost[option])
            if loss < slack and self.choices.stock[option] == COARSE:
                self.too_coarse = self.options.too_coarse[place] = True
            elif loss < slack:
                parts[front.size] = self.fronts.part_for(option, loss)
                front.size += 1
        sort_by_loss(front)
        self.options.budget.work += 2 * self.choices.size[i] + 40 * front.size
        return front

    cdef Front join(self, Front left, Front right, Window window) except * nogil:
        # The result lies in whichever of the first two spare fronts the left one does not.
        cdef Front out = Front(self.spare[left.part == self.spare[0].part].part, 0)
        self.fronts.join(left, right, window, &out)
        return out

    cdef double least_loss(self, double slack) except? -1 nogil:
        # Of an allocation within the limits, counting what it leaves unused. 0 if that is not known.
        cdef Front whole = self.join_categories(slack)
        cdef Int k, r, best = -1
        cdef double loss, least = slack
        for k in range(whole.size):
            loss = whole.part[k].loss
            for r in range(self.choices.resources):
                loss += self.bids.price[r] * (self.bids.limit(r) - self.fronts.amount(whole.part[k].use, r))
            if loss < least:
                best, least = k, loss
        if self.fronts.failed:
            return 0
        if best < 0:
            return INFINITY
        self.found, self.winner = True, whole.part[best]
        return least

    cdef Front join_categories(self, double slack) except * nogil:
        # The largest fronts come last, when the fewest uses can still be made up to the limits.
        cdef Int c, k, r, count = self.options.data.categories, resources = self.choices.resources
        cdef Int* order = self.ints(count)
        cdef double* size = self.floats(count)
        cdef Window* window = <Window*> self.take(count * sizeof(Window))
        cdef Int low[MOST_RESOURCES]
        cdef Int high[MOST_RESOURCES]
        cdef Front joined = Front(&NOTHING, 1)
        for c in range(count):
            order[c], size[c] = c, self.category_front[c].size
        sort_by(order, count, size)
        memcpy(low, self.choices.low, resources * sizeof(Int))
        memcpy(high, self.choices.high, resources * sizeof(Int))
        for k in range(count - 1, -1, -1):
            window[k] = Window(self.fronts.pack(low), self.fronts.pack(high), slack)
            for r in range(resources):
                if not self.make_room(self.category_front[order[k]], r, low + r, high + r):
                    return Front(NULL, 0)
        for k in range(count):
            joined = self.join(joined, self.category_front[order[k]], window[k])
        return joined

    cdef bint make_room(self, Front front, Int resource, Int* low, Int* high) noexcept nogil:
        # Moves the limits on a resource from after this front to before it. Returns whether they can be met.
        cdef Int k, amount, least = high[0] + 1, most = 0
        for k in range(front.size):
            amount = self.fronts.amount(front.part[k].use, resource)
            least, most = min(least, amount), max(most, amount)
        low[0] = max(low[0] - most, 0)
        high[0] -= least
        return high[0] >= low[0]
