"""The primal simplex method with generalised upper bounds, for the restricted master problem.

A category puts the weight `mix` on the high end of its boosts, and the rest on the low end. At each end, each of its
products shares that weight among its options. Such a product and end is a *choice*.

The sums of weights are not rows. One option of each choice, its *key*, takes whatever weight the others leave. Every
other variable is then written as its difference from the key, and a mix as the difference between its two ends' keys.
So the basis has only as many places as there are groups, limits and categories, however many products there are, and
its inverse is kept as a dense matrix.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.base.common cimport fill

cdef enum:
    OPTIONS_PER_PRODUCT = 24  # on average, before the program is started afresh
    SPARE_OPTIONS = 2000
    LIMIT_ENTRIES = 5  # of an option, besides those for its groups
    ENTRIES_PER_OPTION = 8  # on average
    WINDOW = 48  # options that are priced before the best of them enters
    FEW_MIXES = 12  # which are priced at every pivot
    PIVOTS_PER_VARIABLE = 10  # after which the method is taken to be cycling

cdef double SMALLEST_PIVOT = 1e-9
cdef double SLIGHT = 1e-11  # a weight may go this far below 0, which lets ties go to the largest pivot
cdef double PRICING_WORK = 15, PIVOT_WORK = 100, PLACE_WORK = 40, CELL_WORK = 0.4


cdef struct Leaving:
    # The variable that first reaches a bound: a place of the basis, the key of a choice, or else the entering mix.
    double step, reach
    Int place, choice


@cython.final
cdef class Simplex(Arena):
    def __init__(self, Formulation form not None, Budget budget not None):
        cdef Int rows = form.rows, products = form.data.products, categories = form.data.categories
        self.form, self.budget, self.rows = form, budget, rows
        self.option_room = OPTIONS_PER_PRODUCT * products + SPARE_OPTIONS
        self.entry_room = ENTRIES_PER_OPTION * self.option_room + 4 * form.pairs
        self.option = <Option*> self.take(self.option_room * sizeof(Option))
        self.entry = <Entry*> self.take(self.entry_room * sizeof(Entry))
        self.key = self.ints(2 * products)
        self.mix, self.mix_place, self.mixed = self.floats(categories), self.ints(categories), self.ints(categories)
        self.shift = self.floats(categories * (rows + 1))
        self.basic, self.weight, self.inverse = self.ints(rows), self.floats(rows), self.floats(rows * rows)
        self.dual, self.rate, self.row = self.floats(rows + 1), self.floats(rows), self.floats(rows + 1)
        self.held, self.held_rate = self.floats(2 * products), self.floats(2 * products)
        fill(self.held, 2 * products, 0)
        fill(self.held_rate, 2 * products, 0)
        fill(self.rate, rows, 0)

    cdef void clear(self) noexcept nogil:
        # Options 2r and 2r + 1 are the slacks that add to row r and take from it.
        cdef Int r, choice
        self.options = self.entries = self.cursor = 0
        for r in range(self.rows):
            self.add_option(-1, 0, 0)
            self.add_entry(r, -1, 1)
            self.add_option(-1, 0, 0)
            self.add_entry(r, -1, -1)
        for choice in range(2 * self.form.data.products):
            self.key[choice] = -1

    cdef bint has_room(self) noexcept nogil:
        cdef Int entries = 2 * (self.form.data.groups + LIMIT_ENTRIES)
        return self.options + 4 <= self.option_room and self.entries + entries <= self.entry_room

    cdef Int add_option(self, Int choice, Int level, double value) noexcept nogil:
        self.option[self.options] = Option(choice, level, self.entries, self.entries, value)
        self.options += 1
        return self.options - 1

    cdef void add_entry(self, Int row, Int pair, double amount) noexcept nogil:
        if row < self.rows and amount:
            self.entry[self.entries] = Entry(row, pair, amount)
            self.entries += 1
            self.option[self.options - 1].last = self.entries

    cdef void start(self, const Range* boost) noexcept nogil:
        cdef Int rows = self.rows, c, k, r, choice
        cdef double staying = 1 - self.form.data.substitution
        cdef double* shift
        cdef double* used = self.row
        fill(used, rows + 1, 0)
        self.mixed_count = 0
        for c in range(self.form.data.categories):
            self.mix_place[c] = -1
            r, shift = self.form.boost_row[c], self.shift + c * (rows + 1)
            used[r] += staying * (boost[c].high if self.mix[c] else boost[c].low)
            if boost[c].low < boost[c].high:
                self.mixed[self.mixed_count] = c
                self.mixed_count += 1
            fill(shift, rows + 1, 0)
            if r < rows:
                shift[r] = staying * (boost[c].high - boost[c].low)
            for k in range(self.form.first_member[c], self.form.first_member[c + 1]):
                choice = 2 * self.form.member[k]
                self.add_to(used, self.key[choice + <Int> self.mix[c]], 1)
                self.add_to(shift, self.key[choice], -1)
                self.add_to(shift, self.key[choice + 1], 1)
        fill(self.inverse, rows * rows, 0)
        for r in range(rows):
            self.weight[r] = fabs(self.form.limit[r] - used[r])
            self.basic[r] = 2 * r + (used[r] > self.form.limit[r])
            self.inverse[r * rows + r] = self.entry[self.basic[r]].amount
        self.budget.work += PRICING_WORK * self.options + CELL_WORK * rows * (rows + self.form.data.categories)

    cdef void confine(self, Int row, Range multiplier) noexcept nogil:
        self.option[2 * row].value = multiplier.low
        self.option[2 * row + 1].value = -multiplier.high

    cdef int optimise(self, double tolerance) except -1 nogil:
        cdef Int rows = self.rows, place, r, entering, _pivot
        cdef double value
        fill(self.dual, rows + 1, 0)
        for place in range(rows):  # while the duals are 0, a variable's gain is its value
            self.rate[place] = self.gain_of(self.basic[place])
        for place in range(rows):
            value = self.rate[place]
            for r in range(rows):
                self.dual[r] += value * self.inverse[place * rows + r]
        for _pivot in range(PIVOTS_PER_VARIABLE * self.options):
            if not (self.choose_entering(tolerance, &entering) and self.pivot(entering)):
                break
            if self.budget.spend(PIVOT_WORK + PLACE_WORK * rows):
                break
        return 0

    cdef double reduced_value(self, Int option, const double* multipliers) noexcept nogil:
        cdef double value = self.option[option].value
        cdef Int k
        for k in range(self.option[option].first, self.option[option].last):
            value -= multipliers[self.entry[k].row] * self.entry[k].amount
        return value

    cdef double mix_of(self, Int category) noexcept nogil:
        return self.mix[category] if self.mix_place[category] < 0 else self.weight[self.mix_place[category]]

    cdef void tally(self) noexcept nogil:
        cdef Int place, choice
        for place in range(self.rows):
            choice = self.choice_at(place)
            if choice >= 0:
                self.held[choice] += self.weight[place]
                self.held_rate[choice] += self.rate[place]

    cdef double key_weight(self, Int choice) noexcept nogil:
        cdef double mix = self.mix_of(self.category_of(choice))
        return (mix if choice % 2 else 1 - mix) - self.held[choice]

    cdef void clear_tally(self) noexcept nogil:
        cdef Int place, choice
        for place in range(self.rows):
            choice = self.choice_at(place)
            if choice >= 0:
                self.held[choice] = 0
                self.held_rate[choice] = 0

    cdef double gain_of(self, Int variable) noexcept nogil:
        # The rate at which the objective rises with it.
        cdef const double* shift
        cdef double gain
        cdef Int r
        if variable < 0:
            shift = self.shift + (-1 - variable) * (self.rows + 1)
            gain = shift[self.rows]
            for r in range(self.rows):
                gain -= self.dual[r] * shift[r]
            return gain
        cdef Int choice = self.option[variable].choice
        if choice < 0:
            return self.reduced_value(variable, self.dual)
        if self.key[choice] == variable:
            return 0
        return self.reduced_value(variable, self.dual) - self.reduced_value(self.key[choice], self.dual)

    cdef bint choose_entering(self, double tolerance, Int* entering) noexcept nogil:
        # Partial pricing, which goes round the options. If there are many mixes, they wait until no option gains.
        cdef double best = tolerance, gain
        cdef Int seen = 0, k, c
        while seen < self.options and (seen < WINDOW or best == tolerance):
            self.cursor = self.cursor + 1 if self.cursor + 1 < self.options else 0
            seen += 1
            gain = self.gain_of(self.cursor)
            if gain > best:
                best, entering[0] = gain, self.cursor
        self.budget.work += PRICING_WORK * seen
        if best > tolerance and self.mixed_count > FEW_MIXES:
            return True
        for k in range(self.mixed_count):
            c = self.mixed[k]
            if self.mix_place[c] < 0:
                gain = -self.gain_of(-1 - c) if self.mix[c] else self.gain_of(-1 - c)
                if gain > best:
                    best, entering[0] = gain, -1 - c
        self.budget.work += self.mixed_count * self.rows
        return best > tolerance

    cdef void set_rates(self, Int entering) noexcept nogil:
        cdef Int rows = self.rows, place, r
        cdef const double* shift
        fill(self.rate, rows, 0)
        if entering >= 0:
            self.add_rates(entering, 1)
            if self.option[entering].choice >= 0:
                self.add_rates(self.key[self.option[entering].choice], -1)
            return
        shift = self.shift + (-1 - entering) * (rows + 1)
        for r in range(rows):
            if shift[r]:
                for place in range(rows):
                    self.rate[place] += self.inverse[place * rows + r] * shift[r]

    cdef void add_rates(self, Int option, double sign) noexcept nogil:
        cdef Int rows = self.rows, k, place
        cdef const double* column
        cdef double amount
        for k in range(self.option[option].first, self.option[option].last):
            column, amount = self.inverse + self.entry[k].row, sign * self.entry[k].amount
            for place in range(rows):
                self.rate[place] += column[place * rows] * amount

    cdef bint pivot(self, Int entering) noexcept nogil:
        # Returns False if nothing stops the entering variable, which only rounding can bring about.
        cdef Int category = -1 - entering, place, choice
        cdef double direction = -1 if entering < 0 and self.mix[category] else 1, rate
        cdef Leaving leaving = Leaving(step=INFINITY, reach=INFINITY, place=-1, choice=-1)
        self.set_rates(entering)
        self.tally()
        if entering < 0:
            leaving.step = leaving.reach = 1
        elif self.option[entering].choice >= 0:
            choice = self.option[entering].choice
            limit_step(&leaving, self.key_weight(choice), self.key_rate(choice, entering, direction), -1, choice)
        for place in range(self.rows):
            rate, choice = direction * self.rate[place], self.choice_at(place)
            limit_step(&leaving, self.weight[place], rate, place, -1)
            if self.basic[place] < 0:
                limit_step(&leaving, 1 - self.weight[place], -rate, place, -1)
            elif choice >= 0 and (rate < 0 or self.mixed_count):  # or else this option takes nothing from its key
                limit_step(&leaving, self.key_weight(choice), self.key_rate(choice, entering, direction), -1, choice)
        self.clear_tally()
        if leaving.step == INFINITY:
            return False

        for place in range(self.rows):
            self.weight[place] -= leaving.step * direction * self.rate[place]
        if leaving.choice >= 0:
            for place in range(self.rows):
                if self.choice_at(place) == leaving.choice:
                    leaving.place = place
            if leaving.place < 0:
                self.replace_key(leaving.choice, entering, leaving.step)
                return True
            exchange_with_key(self, leaving.place)
            self.set_rates(entering)
        elif leaving.place < 0:
            self.mix[category] += direction
            return True

        place = leaving.place
        if self.basic[place] < 0:
            self.mix[-1 - self.basic[place]] = self.weight[place] > 0.5
            self.mix_place[-1 - self.basic[place]] = -1
        self.replace(place, self.gain_of(entering))
        self.basic[place], self.weight[place] = entering, leaving.step
        if entering < 0:
            self.mix_place[category] = place
            self.weight[place] = self.mix[category] + direction * leaving.step
        return True

    cdef double key_rate(self, Int choice, Int entering, double direction) noexcept nogil:
        # The rate at which the key's weight falls as the entering variable moves.
        cdef Int category = self.category_of(choice)
        cdef double rate = -self.held_rate[choice], mix_rise = entering == -1 - category
        if entering >= 0 and self.option[entering].choice == choice:
            rate += 1
        if self.mix_place[category] >= 0:
            mix_rise = -self.rate[self.mix_place[category]]
        return direction * (rate - mix_rise if choice % 2 else rate + mix_rise)

    cdef void replace(self, Int place, double gain) noexcept nogil:
        # Updates the inverse and the duals for a new variable at this place, which has these rates and this gain.
        cdef Int rows = self.rows, other, r
        cdef double* pivot_row = self.inverse + place * rows
        cdef double* row
        cdef double factor = 1 / self.rate[place]
        for r in range(rows):
            pivot_row[r] *= factor
            self.dual[r] += gain * pivot_row[r]
        for other in range(rows):
            if other != place and self.rate[other]:
                row, factor = self.inverse + other * rows, self.rate[other]
                for r in range(rows):
                    row[r] -= factor * pivot_row[r]
        self.budget.work += CELL_WORK * rows * rows

    cdef void replace_key(self, Int choice, Int entering, double step) noexcept nogil:
        # The entering option is all that is left of its choice. That changes the mix's difference by its own.
        cdef Int mix_place = self.mix_place[self.category_of(choice)], place
        cdef double sign = 1 if choice % 2 else -1
        if mix_place >= 0:
            for place in range(self.rows):
                self.rate[place] *= sign
            self.rate[mix_place] += 1
            self.replace(mix_place, sign * self.gain_of(entering))
        self.set_key(choice, entering)

    cdef void set_key(self, Int choice, Int option) noexcept nogil:
        cdef double* shift = self.shift + self.category_of(choice) * (self.rows + 1)
        cdef double sign = 1 if choice % 2 else -1
        self.add_to(shift, self.key[choice], -sign)
        self.add_to(shift, option, sign)
        self.key[choice] = option

    cdef void add_to(self, double* totals, Int option, double weight) noexcept nogil:
        # The totals are the rows' and then the value's.
        cdef Int k
        if option >= 0:
            totals[self.rows] += weight * self.option[option].value
            for k in range(self.option[option].first, self.option[option].last):
                totals[self.entry[k].row] += weight * self.entry[k].amount

    cdef Int choice_at(self, Int place) noexcept nogil:
        return self.option[self.basic[place]].choice if self.basic[place] >= 0 else -1

    cdef Int category_of(self, Int choice) noexcept nogil:
        return self.form.data.category[choice // 2]


cdef inline void limit_step(Leaving* leaving, double weight, double rate, Int place, Int choice) noexcept nogil:
    if rate <= SMALLEST_PIVOT:
        return
    weight = max(weight, 0.0)
    if weight + SLIGHT < leaving.reach * rate:
        leaving[0] = Leaving(step=weight / rate, reach=(weight + SLIGHT) / rate, place=place, choice=choice)


cdef void exchange_with_key(Simplex simplex, Int place) noexcept nogil:
    # The option at this place becomes the key of its choice, and the key takes the place. The key's weight is that of
    # its end less those of the choice's other options, and so its row of the inverse is the same sum of theirs.
    cdef Int rows = simplex.rows, choice = simplex.choice_at(place), old_key = simplex.key[choice], other, r
    cdef Int mix_place = simplex.mix_place[simplex.category_of(choice)]
    cdef double sign
    fill(simplex.row, rows, 0)
    for other in range(rows):
        if other == mix_place or simplex.choice_at(other) == choice:
            sign = 1 if other == mix_place and choice % 2 else -1
            for r in range(rows):
                simplex.row[r] += sign * simplex.inverse[other * rows + r]
    for r in range(rows):
        simplex.inverse[place * rows + r] = simplex.row[r]
    simplex.set_key(choice, simplex.basic[place])
    simplex.basic[place] = old_key
