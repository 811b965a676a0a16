"""The primal simplex method with generalised upper bounds, for the Lagrangian dual of many resources."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.common cimport fill, padded
from vmcol._core.vector.kernels cimport simd

cdef Int NO_SET = -1, NO_PLACE = -1
cdef double PENALTY = 4  # for breaking a limit by one, as a multiple of the widest range of any product's values
cdef double LEAST_GAIN = 1e-12  # for which a variable enters, as a share of that penalty
cdef double LEAST_PIVOT = 1e-7  # entries are small whole numbers, so anything below this is rounding
cdef double TIED = 1e-9  # steps that differ by less are equal
cdef Int MOST_PASSES = 100  # over the variables, in one relaxation. It ends any cycling.
cdef double VARIABLE_WORK = 8


@cython.final
cdef class Simplex(Arena):
    def __init__(self, ChoiceSets choices not None):
        self.choices, self.budget = choices, choices.budget

    cdef int solve(self, double* multiplier) except -1 nogil:
        cdef Int j, r, row, relaxations = self.choices.bound.relaxations
        cdef double dual
        self.set_up()
        for j in range(relaxations):
            if self.budget.stopped:
                break
            self.optimise(LEAST_GAIN * self.load(j))
            for r in range(self.choices.resources):
                multiplier[r * relaxations + j] = 0
            for row in range(self.rows):
                r, dual = self.resource[row], self.dual[row]
                multiplier[r * relaxations + j] = dual if self.free[row] else max(dual, 0.0)
        return 0

    cdef int set_up(self) except -1 nogil:
        # A variable's entries are what its option uses beyond the least that its product does.
        cdef Int i, r, row, option, n = self.choices.data.products, count = self.choices.resources, entries = 0
        cdef double left[MOST_RESOURCES]
        self.release()
        cdef double* least = self.floats(n * count)
        cdef double* most = self.floats(n * count)
        for i in range(n):
            entries += self.choices.set_ranges(i, least + i * count, most + i * count) * self.choices.size[i]
        self.choose_rows(least, most)
        cdef Int room = self.choices.remaining() + 4 * self.rows
        self.variable, self.worth = <Variable*> self.take(room * sizeof(Variable)), self.floats(room)
        self.entry = <Entry*> self.take((entries + 3 * self.rows) * sizeof(Entry))
        self.first, self.untried = self.ints(n + self.rows + 2), self.ints(n + self.rows + 1)
        self.key = self.ints(n + self.rows)
        self.sets = self.variables = self.entries = 0
        for row in range(self.rows):
            left[row] = self.choices.high[self.resource[row]]
        for i in range(n):
            for row in range(self.rows):
                left[row] -= self.choices.use[self.choices.first[i] * count + self.resource[row]]
            if self.choices.size[i] == 1:
                continue
            self.first[self.sets] = self.key[self.sets] = self.variables
            for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                self.add_variable(self.sets, self.choices.value[option], 0)
                for row in range(self.rows):
                    r = self.resource[row]
                    self.add_entry(row, self.choices.use[option * count + r] - least[i * count + r])
            self.sets += 1
        self.add_slacks(left)
        return self.budget.spend(3 * count * (self.variables + n))

    cdef void choose_rows(self, const double* least, const double* most) noexcept nogil:
        # The resources whose use is still open. Without coarse options, the total of all columns adds nothing.
        cdef Int i, r, count = self.choices.resources
        self.rows = 0
        for r in range(count):
            if r == self.choices.all_columns and not self.choices.any_coarse():
                continue
            for i in range(self.choices.data.products):
                if least[i * count + r] < most[i * count + r]:
                    self.resource[self.rows], self.free[self.rows] = r, self.choices.may_be_negative(r)
                    self.rows += 1
                    break
        self.width = padded(self.rows)

    cdef void add_variable(self, Int choice_set, Row value, double shortfall) noexcept nogil:
        self.variable[self.variables] = Variable(choice_set, self.entries, self.entries, value, shortfall)
        self.variables += 1

    cdef void add_entry(self, Int row, double use) noexcept nogil:
        if use:
            self.entry[self.entries] = Entry(row, use)
            self.entries += 1
            self.variable[self.variables - 1].end = self.entries

    cdef void add_slacks(self, const double* left) noexcept nogil:
        # `left` is what the keys leave of each resource. A slack or a surplus takes that up, in the first basis.
        cdef Int row, r, s
        cdef bint overused
        for row in range(self.rows):  # a range of totals is a choice set of its two ends
            r = self.resource[row]
            if self.free[row] and self.choices.low[r] < self.choices.high[r]:
                self.first[self.sets] = self.key[self.sets] = self.variables
                self.add_variable(self.sets, NULL, 0)
                self.add_variable(self.sets, NULL, 0)
                self.add_entry(row, self.choices.high[r] - self.choices.low[r])
                self.sets += 1
        self.first[self.sets] = self.variables
        self.inverse, self.direction = self.floats(self.rows * self.width), self.floats(self.width)
        fill(self.inverse, self.rows * self.width, 0)
        for row in range(self.rows):
            overused = left[row] < 0
            self.basic[row] = self.variables + overused
            self.weight[row] = -left[row] if overused else left[row]
            self.inverse[row * self.width + row] = -1 if overused else 1
            self.add_variable(NO_SET, NULL, self.free[row])
            self.add_entry(row, 1)
            self.add_variable(NO_SET, NULL, 1)
            self.add_entry(row, -1)
        for s in range(self.sets):
            self.untried[s] = self.first[s] + 1
        self.untried[self.sets] = self.first[self.sets + 1] = self.variables

    cdef double load(self, Int relaxation) noexcept nogil:
        # Sets the objective, and the dual solution of the present basis. Returns the penalty.
        cdef Int s, v, row, place
        cdef double low, high, penalty = 0
        cdef double* basic_worth = self.direction
        cdef Row column
        for s in range(self.sets):
            low, high = INFINITY, -INFINITY
            for v in range(self.first[s], self.first[s + 1]):
                self.worth[v] = 0 if self.variable[v].value == NULL else self.variable[v].value[relaxation]
                low, high = min(low, self.worth[v]), max(high, self.worth[v])
            penalty = max(penalty, PENALTY * (high - low))
        for v in range(self.first[self.sets], self.variables):
            self.worth[v] = -penalty * self.variable[v].shortfall
        fill(basic_worth, self.width, 0)
        for place in range(self.rows):
            v = self.basic[place]
            s = self.variable[v].choice_set
            basic_worth[place] = self.worth[v] if s == NO_SET else self.worth[v] - self.worth[self.key[s]]
        for row in range(self.rows):
            column = self.inverse + row * self.width
            simd.dots(basic_worth, &column, 1, self.width, &self.dual[row])
        self.budget.work += 3 * self.variables + 15 * self.rows
        return penalty

    cdef inline double net_worth(self, Int variable) noexcept nogil:
        cdef double worth = self.worth[variable]
        cdef Int e
        for e in range(self.variable[variable].first, self.variable[variable].end):
            worth -= self.entry[e].use * self.dual[self.entry[e].row]
        return worth

    cdef int optimise(self, double tolerance) except -1 nogil:
        # Few variables ever enter, so those that have are tried first, and the others only when none of those gains.
        cdef Int _pass
        for _pass in range(MOST_PASSES):
            if self.budget.stopped or not (self.improve(tolerance, False) or self.improve(tolerance, True)):
                break
        return 0

    cdef int improve(self, double tolerance, bint of_all) except -1 nogil:
        # Lets the best variable of each choice set enter, if it gains. Returns whether any did.
        cdef Int s, v, best, tried = 0
        cdef double worth, most, least
        cdef bint improved = False
        for s in range(self.sets + 1):  # the slacks and surpluses come last
            least = 0 if s == self.sets else self.net_worth(self.key[s])
            best, most = NO_PLACE, least + tolerance
            for v in range(self.first[s], self.first[s + 1] if of_all else self.untried[s]):
                worth = self.net_worth(v)
                tried += 1
                if worth > most:
                    best, most = v, worth
            if best != NO_PLACE:
                self.enter(self.promote(best, s), most - least)
                improved = True
        self.budget.spend(VARIABLE_WORK * (tried + self.sets))
        return improved

    cdef Int promote(self, Int variable, Int choice_set) noexcept nogil:
        # Moves it among the variables that have entered, and returns its place. The others are never basic.
        cdef Int place = self.untried[choice_set]
        if variable < place:
            return variable
        self.variable[variable], self.variable[place] = self.variable[place], self.variable[variable]
        self.worth[variable], self.worth[place] = self.worth[place], self.worth[variable]
        self.untried[choice_set] += 1
        return place

    cdef void set_direction(self, Int entering) noexcept nogil:
        cdef Int e, s = self.variable[entering].choice_set, width = self.width
        cdef const Entry* entry = self.entry
        fill(self.direction, width, 0)
        for e in range(self.variable[entering].first, self.variable[entering].end):
            simd.add(self.direction, entry[e].use, self.inverse + entry[e].row * width, width, self.direction)
        if s != NO_SET:
            for e in range(self.variable[self.key[s]].first, self.variable[self.key[s]].end):
                simd.add(self.direction, -entry[e].use, self.inverse + entry[e].row * width, width, self.direction)

    cdef double key_weight(self, Int choice_set) noexcept nogil:
        cdef double weight = 1
        cdef Int place
        for place in range(self.rows):
            if self.variable[self.basic[place]].choice_set == choice_set:
                weight -= self.weight[place]
        return max(weight, 0.0)

    cdef double key_fall(self, Int choice_set, Int entering) noexcept nogil:
        cdef double fall = self.variable[entering].choice_set == choice_set
        cdef Int place
        for place in range(self.rows):
            if self.variable[self.basic[place]].choice_set == choice_set:
                fall -= self.direction[place]
        return fall

    cdef void enter(self, Int entering, double gain) noexcept nogil:
        # The ratio test. What runs out first is a basic variable, the key of one's set, or the entering set's key.
        cdef Int place, s, own_set = self.variable[entering].choice_set, leaving = NO_PLACE
        cdef double fall, step = INFINITY
        cdef bint key_leaves = False, own_key_alone = own_set != NO_SET
        self.set_direction(entering)
        self.budget.work += 200 + 20 * self.rows
        for place in range(self.rows):
            s, fall = self.variable[self.basic[place]].choice_set, self.direction[place]
            own_key_alone &= s != own_set
            if fall > LEAST_PIVOT and self.weight[place] < (step - TIED) * fall:
                leaving, step, key_leaves = place, self.weight[place] / fall, False
            if s != NO_SET and (fall < -LEAST_PIVOT or s == own_set):
                fall = self.key_fall(s, entering)
                if fall > LEAST_PIVOT and self.key_weight(s) < (step - TIED) * fall:
                    leaving, step, key_leaves = place, self.key_weight(s) / fall, True
        if own_key_alone and step > 1 - TIED:
            self.key[own_set] = entering
            for place in range(self.rows):
                self.weight[place] = max(self.weight[place] - self.direction[place], 0.0)
        elif leaving != NO_PLACE:
            if key_leaves:
                self.swap_with_key(leaving)
                self.set_direction(entering)
            self.pivot(entering, leaving, gain)

    cdef void swap_with_key(self, Int place) noexcept nogil:
        # Makes this basic variable the key of its set, and puts the old key in its place. No weight changes.
        cdef Int row, other, s = self.variable[self.basic[place]].choice_set
        self.weight[place] = self.key_weight(s)
        self.basic[place], self.key[s] = self.key[s], self.basic[place]
        for row in range(self.rows):
            self.inverse[row * self.width + place] *= -1
        for other in range(self.rows):
            if other != place and self.variable[self.basic[other]].choice_set == s:
                for row in range(self.rows):
                    self.inverse[row * self.width + place] -= self.inverse[row * self.width + other]

    cdef void pivot(self, Int entering, Int place, double gain) noexcept nogil:
        cdef Int row, other
        cdef double factor, step = self.weight[place] / self.direction[place]
        cdef double* column
        for other in range(self.rows):
            self.weight[other] = max(self.weight[other] - step * self.direction[other], 0.0)
        self.basic[place], self.weight[place] = entering, step
        for row in range(self.rows):
            column = self.inverse + row * self.width
            if column[place]:
                factor = column[place] / self.direction[place]
                simd.add(column, -factor, self.direction, self.width, column)
                column[place] = factor
                self.dual[row] += gain * factor
