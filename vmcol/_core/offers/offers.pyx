"""The offers of a category that are worth most."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from vmcol._core.offers.contest cimport Entrant, after_toll, larger_end, weight_of_high
from vmcol._core.offers.pieces cimport LANES, PIECES
from vmcol._core.proof.choice_sets cimport UNUSED

cdef Int MOST_LISTED = 100_000
cdef Int NODES_PER_PRODUCT = 40  # in a walk that may be cut short, because the piece's own bound can stand in
cdef double NODE_WORK = 15


@cython.final
cdef class Offers(Arena):
    def __init__(self, Bids bids not None, const Int[::1] stock):
        """The first guess at each category's best offer is that of this stock."""
        cdef Options options = bids.options
        cdef Int c, place, n = options.data.products
        cdef char* offered = <char*> self.take(n)
        self.options, self.bids, self.contest = options, bids, Contest(bids)
        self.best = <Offer*> self.take(options.data.categories * sizeof(Offer))
        self.listed = <Offer*> self.take(MOST_LISTED * sizeof(Offer))
        self.choice = <Choice*> self.take((n + 1) * sizeof(Choice))
        self.trial.offered = <char*> self.take(n)
        for place in range(n):
            offered[place] = stock[options.member[place]] > 0
        for c in range(options.data.categories):
            self.best[c] = Offer(c, 0, 1, offered + options.first_member[c], -INFINITY)

    cdef double find_best(self, Int category) except? -1 nogil:
        cdef Offer* best = self.best + category
        cdef Int piece, size = self.options.first_member[category + 1] - self.options.first_member[category]
        cdef double bound, unsettled = -INFINITY, none = self.worth_of_none(category)
        self.revalue(best)
        if none > best.worth:
            best.worth = none
            memset(best.offered, 0, size)
        self.listing, self.floor = False, best.worth
        for piece in range(self.bids.pieces.count[category]):
            bound = self.contest.open(category, piece, self.floor)
            if bound > self.floor and not self.walk(category, piece, NODES_PER_PRODUCT * size):
                unsettled = max(unsettled, bound)
        return max(self.floor, unsettled)

    cdef int list_above(self, Int category, double floor, double end) except -1 nogil:
        cdef Int piece
        self.listing, self.floor = True, floor
        if self.worth_of_none(category) > floor:
            self.trial.category = category
            memset(self.trial.offered, 0, self.options.data.products)
            if not self.keep():
                return False
        for piece in range(self.bids.pieces.count[category]):
            if self.contest.open(category, piece, floor) > floor:
                if not self.walk(category, piece, <Int> (min(end - self.options.budget.work, 1e15) / NODE_WORK)):
                    return False
        return True

    cdef bint any_above(self, Int category, Int piece, double floor) except -1 nogil:
        self.listing, self.floor = False, floor
        if self.contest.open(category, piece, floor) <= floor:
            return False
        return not self.walk(category, piece, NODES_PER_PRODUCT * self.contest.size) or self.floor > floor

    cdef double worth_of_none(self, Int category) noexcept nogil:
        # The empty offer has no boost, so it lies in no piece.
        cdef Int place
        cdef double worth = 0
        for place in range(self.options.first_member[category], self.options.first_member[category + 1]):
            worth += self.bids.outside[place]
        return worth

    cdef void revalue(self, Offer* offer) noexcept nogil:
        # A good offer at the last prices saves most of the walking at the new ones.
        cdef const double* edge = self.bids.pieces.edge + offer.category * (PIECES + 1)
        cdef Int k, first = self.options.first_member[offer.category], count = self.bids.pieces.count[offer.category]
        cdef Int size = self.options.first_member[offer.category + 1] - first
        cdef double shares = 1 - self.options.data.substitution
        cdef const double* inside
        cdef Ends worth = Ends(0, 0)
        for k in range(size):
            shares += self.options.share[first + k] * offer.offered[k]
        offer.worth, offer.piece = -INFINITY, 0
        if not count or not edge[0] * shares <= 1 <= edge[count] * shares:
            return
        offer.boost = 1 / shares
        while offer.piece + 1 < count and edge[offer.piece + 1] < offer.boost:
            offer.piece += 1
        for k in range(size):
            inside = self.bids.inside + (first + k) * LANES + offer.piece
            worth.low += inside[0] if offer.offered[k] else self.bids.outside[first + k]
            worth.high += inside[PIECES] if offer.offered[k] else self.bids.outside[first + k]
        if worth.low > -INFINITY:
            offer.worth = between(worth, Ends(edge[offer.piece], edge[offer.piece + 1]), offer.boost)

    cdef int walk(self, Int category, Int piece, Int nodes) except -1 nogil:
        # Most products can go only one way without sinking the bound. Those are decided first.
        cdef Branch branch = Branch(self.contest.bound, 1 - self.options.data.substitution, 0, 0, 0)
        cdef const Entrant* entrant
        cdef Choice* choice
        cdef Ends inside, best
        cdef bint may_enter, may_leave
        cdef Int k
        self.trial.category, self.trial.piece = category, piece
        self.choices, self.nodes_left = 0, nodes
        self.options.budget.work += 8 * self.contest.size
        for k in range(self.contest.size):
            entrant, choice = self.contest.entrant + k, self.choice + self.choices
            inside = after_toll(self.contest, entrant)
            best = Ends(max(inside.low, entrant.outside), max(inside.high, entrant.outside))
            choice.place, choice.shares_left = entrant.place, entrant.share
            choice.loss_in = less(best, inside)
            choice.loss_out = less(best, Ends(entrant.outside, entrant.outside))
            may_enter = larger_end(less(branch.bound, choice.loss_in)) > self.floor
            may_leave = larger_end(less(branch.bound, choice.loss_out)) > self.floor
            if may_enter and may_leave:
                self.choices += 1
            elif not self.decide(&branch, entrant.place, may_enter, choice.loss_in if may_enter else choice.loss_out):
                return True
        self.choice[self.choices].shares_left = 0
        for k in range(self.choices - 1, -1, -1):
            self.choice[k].shares_left += self.choice[k + 1].shares_left
        return self.descend(0, branch)

    cdef bint decide(self, Branch* branch, Int place, bint offered, Ends loss) noexcept nogil:
        # Returns whether an offer above the floor and within the limits may still follow.
        cdef Int removed = self.options.choices.removed
        self.trial.offered[place - self.options.first_member[self.trial.category]] = offered
        branch.bound = less(branch.bound, loss)
        if offered:
            branch.shares += self.options.share[place]
            branch.products += 1
            branch.entered += not self.options.held[place]
        elif self.options.data.rate[self.options.member[place]]:  # one that never sells is out even with columns
            branch.removed += self.options.held[place]
        return (
            larger_end(branch.bound) > self.floor
            and branch.shares <= self.contest.most
            and branch.products <= self.options.data.max_products
            and branch.entered <= self.options.data.max_changes
            and (removed == UNUSED or branch.removed <= self.options.choices.high[removed])
        )

    cdef int descend(self, Int depth, Branch branch) except -1 nogil:
        cdef const Choice* choice = self.choice + depth
        cdef Branch child
        cdef bint offered
        cdef Int _side
        self.nodes_left -= 1
        if self.options.budget.spend(NODE_WORK) or self.nodes_left < 0:
            return False
        if branch.shares + choice.shares_left < self.contest.fewest:
            return True
        if depth == self.choices:
            if not branch.products:
                return True
            self.trial.boost = 1 / branch.shares
            self.trial.worth = between(branch.bound, self.contest.boost, self.trial.boost)
            return self.trial.worth <= self.floor or self.keep()
        offered = choice.loss_in.low + choice.loss_in.high < choice.loss_out.low + choice.loss_out.high
        for _side in range(2):
            child = branch
            if self.decide(&child, choice.place, offered, choice.loss_in if offered else choice.loss_out):
                if not self.descend(depth + 1, child):
                    return False
            offered = not offered
        return True

    cdef int keep(self) except -1 nogil:
        # Keeps the trial offer, and returns whether there was room.
        cdef Int category = self.trial.category
        cdef Int size = self.options.first_member[category + 1] - self.options.first_member[category]
        cdef Offer* kept = self.best + category
        cdef char* offered = kept.offered
        if not self.listing:
            self.floor = self.trial.worth
        elif self.count == MOST_LISTED:
            return False
        else:
            kept, offered = self.listed + self.count, <char*> self.take(size)
            self.count += 1
            self.nodes_left -= 4 + size // 8
            self.options.budget.work += NODE_WORK * (4 + size // 8)
        kept[0] = self.trial
        kept.offered = <char*> memcpy(offered, self.trial.offered, size)
        return True


cdef inline Ends less(Ends a, Ends b) noexcept nogil:
    return Ends(a.low - b.low, a.high - b.high)


cdef inline double between(Ends worth, Ends boost, double at) noexcept nogil:
    return worth.low + (worth.high - worth.low) * weight_of_high(boost, at)
