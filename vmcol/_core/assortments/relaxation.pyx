"""A node's Lagrangian bound, by column generation.

Each row has a multiplier. With the rows priced, each product chooses its option by itself, and each category the better
end of its boosts. That gives a bound at any multipliers. The linear program over the options seen so far proposes the
next ones. Its duals would swing wildly while it has few options, so they are confined to a box around the best so far,
which grows wherever it binds. That is the boxstep method. It needs no feasible start, and in a node with no solution
the box grows until the bound falls below the target.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from vmcol._core.assortments.earnings cimport Box, value_of
from vmcol._core.assortments.formulation cimport Range, end_of, ends_of, with_allowance
from vmcol._core.assortments.simplex cimport Entry, Option
from vmcol._core.base.common cimport fill

cdef Int MOST_LINES = 8_000_000  # 128 MB
cdef Int MOST_ROUNDS = 150  # after which the multipliers are taken as they are
cdef double LEAST_GAIN = 2e-14  # of the scale, for which an option enters. Thousands of them stay within the tolerance.
cdef double LEAST_WEIGHT = 1e-9  # below this a weight is taken for rounding
cdef double GROWTH = 2  # of the box after a step that lowered the bound
cdef double FAST_GROWTH = 4  # where no option is missing within it
cdef double OPTION_WORK = 100


@cython.final
cdef class Solution(Arena):
    def __init__(self, Formulation form not None):
        self.columns = self.floats(form.pairs)
        self.part = <Part*> self.take((2 * form.data.products + form.rows) * sizeof(Part))


@cython.final
cdef class Relaxation(Arena):
    def __init__(self, Earnings earnings not None):
        cdef Formulation form = earnings.form
        self.form, self.earnings, self.budget = form, earnings, earnings.budget
        self.knapsack, self.simplex = Knapsack(form, self.budget), Simplex(form, self.budget)
        self.table_room = min(form.data.products * (form.highest_level + 1), MOST_LINES)
        self.table = <Line*> self.take(self.table_room * sizeof(Line))
        self.lines = <Line*> self.take((form.highest_level + 1) * sizeof(Line))
        self.first_line, self.last_level = self.ints(form.data.products), self.ints(form.data.products)
        self.at_most = <bint*> self.take((form.rows + 1) * sizeof(bint))
        self.at_most[form.rows] = False  # the spare row, whose multiplier is 0
        self.radius, self.trial = self.floats(form.rows), self.floats(form.rows + 1)
        self.columns, self.other_solution = self.ints(form.pairs), Solution(form)

    cdef double solve(self, Node* node, double reach, double enough, Solution solution) except? -1 nogil:
        self.set_node(node)
        cdef double bound = self.solve_end(0, reach, enough, solution), other
        if ends_of(node.interval) == 1:
            return bound
        other = self.solve_end(1, reach, enough, self.other_solution)
        if other > bound:
            solution.value = other
            solution.interval, solution.parts = self.other_solution.interval, self.other_solution.parts
            memcpy(solution.columns, self.other_solution.columns, self.form.pairs * sizeof(double))
            memcpy(solution.part, self.other_solution.part, solution.parts * sizeof(Part))
        return max(bound, other)

    cdef bint out_of_work(self) noexcept nogil:
        return self.budget.stopped or self.budget.work > self.last_work

    cdef int set_node(self, Node* node) except -1 nogil:
        cdef Int used = 0, r, c, k, i
        cdef Box box
        self.node = node
        for r in range(self.form.limit_rows):
            self.at_most[r] = r >= self.form.data.groups
        for c in range(self.form.data.categories):
            self.at_most[self.form.boost_row[c]] = self.form.may_be_empty(node, c, node.boost[c])
            box = self.earnings.box(node.interval, c, node.boost[c])
            for k in range(self.form.first_member[c], self.form.first_member[c + 1]):
                i = self.form.member[k]
                self.first_line[i] = -1
                if node.level[i].high and used + self.form.full[i] < self.table_room:
                    self.first_line[i] = used
                    self.last_level[i] = self.earnings.tabulate_within(node, i, &box, self.table + used)
                    used += self.last_level[i] + 1
                    if self.budget.spend(0):
                        return 0
        return 0

    cdef const Line* lines_of(self, Int product) noexcept nogil:
        if self.first_line[product] >= 0:
            return self.table + self.first_line[product]
        cdef Int category = self.form.data.category[product]
        cdef Box box = self.earnings.box(self.node.interval, category, self.node.boost[category])
        self.last_level[product] = self.earnings.tabulate_within(self.node, product, &box, self.lines)
        return self.lines

    cdef double solve_end(self, Int end, double reach, double enough, Solution solution) except? -1 nogil:
        cdef Int rows = self.form.rows, r, known, _round
        cdef double* centre = self.form.multipliers_of(self.node, end)
        cdef double bound, value, lowest
        cdef bint improved, complete
        self.interval = end_of(self.node.interval, end)
        for r in range(rows):
            self.radius[r] = reach * self.earnings.scale
            self.radius[r] /= self.form.data.columns if r < self.form.limit_rows else self.form.data.categories
            if self.at_most[r]:
                centre[r] = max(centre[r], 0.0)
        bound = self.price(centre, True)

        for _round in range(MOST_ROUNDS):
            if bound <= enough or self.out_of_work():
                return bound
            if not self.simplex.has_room():
                self.price(centre, True)
                if self.budget.stopped:
                    return bound
            for r in range(rows):
                lowest = centre[r] - self.radius[r]
                if self.at_most[r]:
                    lowest = max(lowest, 0.0)
                self.simplex.confine(r, Range(lowest, centre[r] + self.radius[r]))
            self.simplex.optimise(LEAST_GAIN * self.earnings.scale)
            for r in range(rows + 1):
                self.trial[r] = max(self.simplex.dual[r], 0.0) if self.at_most[r] else self.simplex.dual[r]
            known = self.simplex.options
            value = self.price(self.trial, False)
            improved, complete = value < bound, self.simplex.options == known and self.simplex.has_room()
            if improved:
                bound = value
                memcpy(centre, self.trial, rows * sizeof(double))
            if complete and not self.widen(FAST_GROWTH):
                break
            if improved and not complete:
                self.widen(GROWTH)
        self.read(solution)
        solution.value = bound
        return bound

    cdef bint widen(self, double factor) noexcept nogil:
        # Widens the box for the rows that the solution breaks, and returns whether there are any.
        cdef Int place, slack, row
        cdef bint broken = False
        for place in range(self.form.rows):
            slack = self.simplex.basic[place]
            row = slack // 2
            if not 0 <= slack < 2 * self.form.rows or self.simplex.weight[place] < LEAST_WEIGHT:
                continue
            if self.at_most[row] and slack == 2 * row and self.simplex.option[slack].value == 0:
                continue  # the row has room to spare, and costs nothing
            self.radius[row] *= factor
            broken = True
        return broken

    cdef double price(self, const double* multipliers, bint afresh) except? -1 nogil:
        cdef double magnitude = 0, staying = 1 - self.form.data.substitution, multiplier
        cdef double bound = self.form.constant(multipliers, self.interval, &magnitude)
        cdef double total[2]
        cdef double best[2]
        cdef Int c, k, i, end, ends
        cdef Range boost
        if self.budget.stopped:  # so the lines may be incomplete
            return INFINITY
        if afresh:
            self.simplex.clear()
        for c in range(self.form.data.categories):
            boost, multiplier = self.node.boost[c], multipliers[self.form.boost_row[c]]
            ends = ends_of(boost)
            for end in range(ends):
                total[end] = multiplier * (1 - staying * end_of(boost, end))
            magnitude += fabs(multiplier) * boost.high
            for k in range(self.form.first_member[c], self.form.first_member[c + 1]):
                i = self.form.member[k]
                if not self.node.level[i].high:
                    continue
                self.price_product(i, multipliers, afresh, best)
                if best[0] == -INFINITY:  # it must be stocked and has no option, or else the duals have overflowed
                    return -INFINITY if afresh else INFINITY
                if self.budget.spend(0):
                    return INFINITY
                for end in range(ends):
                    total[end] += best[end]
                magnitude += fabs(best[ends - 1])
            end = total[ends - 1] > total[0]
            bound += total[end]
            if afresh:
                self.simplex.mix[c] = end
        if afresh:
            self.simplex.start(self.node.boost)
        return with_allowance(bound, magnitude)

    cdef void price_product(self, Int product, const double* multipliers, bint afresh, double* best) noexcept nogil:
        cdef Int category = self.form.data.category[product], end, choice, stocked, unstocked
        cdef Range boost = self.node.boost[category]
        cdef double per_boost = multipliers[self.form.boost_row[category]] * self.form.share[product]
        cdef double without = -INFINITY if self.node.level[product].low else 0
        cdef double floor[2]
        cdef const Line* lines = self.lines_of(product)
        self.knapsack.set_costs(self.node, product, multipliers)
        for end in range(ends_of(boost)):
            if afresh:
                floor[end] = without - self.radius[0]
            else:
                floor[end] = self.simplex.reduced_value(self.simplex.key[2 * product + end], multipliers)
                floor[end] += 2 * LEAST_GAIN * self.earnings.scale
            floor[end] += per_boost * end_of(boost, end)
        self.knapsack.solve(lines, self.last_level[product], boost, self.interval, floor)
        for end in range(ends_of(boost)):
            choice = 2 * product + end
            best[end] = self.knapsack.best[end] - per_boost * end_of(boost, end)
            if afresh:
                stocked = self.add_option(product, end, lines)
                unstocked = self.simplex.add_option(choice, 0, 0) if without == 0 or stocked < 0 else -1
                self.simplex.key[choice] = stocked if stocked >= 0 and best[end] > without else unstocked
            elif self.simplex.has_room():
                self.add_option(product, end, lines)
            best[end] = max(best[end], without)

    cdef Int add_option(self, Int product, Int end, const Line* lines) noexcept nogil:
        # Adds the knapsack's winner at this end, and returns its index, or −1 if there is none.
        cdef Int label = self.knapsack.winner[end], category = self.form.data.category[product]
        if label < 0:
            return -1
        cdef Int level = self.knapsack.label[label].level, p, columns = 0, changes = 0
        cdef double boost = end_of(self.node.boost[category], end)
        cdef double earned = value_of(lines[level], boost, self.interval)
        cdef Int option = self.simplex.add_option(2 * product + end, level, earned)
        self.knapsack.set_columns(label, self.columns)
        for p in range(self.form.first_pair[product], self.form.first_pair[product + 1]):
            self.simplex.add_entry(self.form.pair[p].group, p, self.columns[p])
            columns += self.columns[p]
            changes += max(self.columns[p] - self.form.pair[p].current, 0)
        self.simplex.option[option].value = earned - self.form.data.min_gain * changes
        self.simplex.add_entry(self.form.changes_row, -1, changes)
        self.simplex.add_entry(self.form.most_products_row, -1, 1)
        self.simplex.add_entry(self.form.fewest_products_row, -1, -1)
        self.simplex.add_entry(self.form.idle_row, -1, 0 if self.form.data.rate[product] > 0 else columns)
        self.simplex.add_entry(self.form.boost_row[category], -1, self.form.share[product] * boost)
        self.budget.work += OPTION_WORK
        return option

    cdef void read(self, Solution solution) noexcept nogil:
        cdef Int choice, place
        solution.interval, solution.parts = self.interval, 0
        fill(solution.columns, self.form.pairs, 0)
        self.simplex.tally()
        for choice in range(2 * self.form.data.products):
            if self.simplex.key[choice] < 0:
                continue
            self.read_option(self.simplex.key[choice], self.simplex.key_weight(choice), solution)
            if self.simplex.held[choice]:
                for place in range(self.form.rows):
                    if self.simplex.choice_at(place) == choice:
                        self.read_option(self.simplex.basic[place], self.simplex.weight[place], solution)
        self.simplex.clear_tally()
        self.budget.work += OPTION_WORK * solution.parts

    cdef void read_option(self, Int index, double weight, Solution solution) noexcept nogil:
        cdef const Option* option = &self.simplex.option[index]
        cdef const Entry* entry
        cdef Int product = option.choice // 2, k
        if weight < LEAST_WEIGHT or not option.level:
            return
        cdef double boost = end_of(self.node.boost[self.form.data.category[product]], option.choice % 2)
        cdef double earned = value_of(self.lines_of(product)[option.level], boost, self.interval)
        solution.part[solution.parts] = Part(product, option.level, weight, earned)
        solution.parts += 1
        for k in range(option.first, option.last):
            entry = &self.simplex.entry[k]
            if entry.pair >= 0:
                solution.columns[entry.pair] += weight * entry.amount
