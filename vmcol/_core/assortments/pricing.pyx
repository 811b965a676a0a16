"""The pricing problem: one product's best option, by dynamic programming over its groups.

What a product earns depends only on its level, so of two choices with the same level only the cheaper matters. Where
its number of columns is limited, they must agree in that too. Items are taken in order of their cost per level. No
later level is then cheaper than the present item's, which bounds what a label can still become. Most products are
settled after an item or two, and one that fits a single group needs no labels at all.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from vmcol._core.assortments.formulation cimport Counts, Pair, end_of, ends_of

cdef enum:
    HASHES = 4096  # a power of two. Labels whose hashes collide are both kept, which only costs time.
    HASH_STRIDE = 1237  # odd, so that numbers of columns spread over the table
    MOST_STEPS = 1_000_000  # some milliseconds, after which a cruder bound stands in

cdef double CALL_WORK = 50, STEP_WORK = 18, LEVEL_WORK = 3


@cython.final
cdef class Knapsack(Arena):
    def __init__(self, Formulation form not None, Budget budget not None):
        cdef Int levels = form.highest_level + 1
        self.form, self.budget = form, budget
        self.item = <Item*> self.take(2 * form.data.groups * sizeof(Item))
        self.value[0], self.value[1], self.prospect = self.floats(levels), self.floats(levels), self.floats(levels)
        self.label = <Label*> self.take((MOST_STEPS + form.data.columns + 1) * sizeof(Label))
        self.recent = <int*> memset(self.take(HASHES * sizeof(int)), 0, HASHES * sizeof(int))

    cdef void set_costs(self, const Node* node, Int product, const double* multipliers) noexcept nogil:
        cdef double per_change = self.form.data.min_gain + multipliers[self.form.changes_row]
        cdef double per_column = 0 if self.form.data.rate[product] > 0 else multipliers[self.form.idle_row]
        cdef double cost = multipliers[self.form.most_products_row] - multipliers[self.form.fewest_products_row], each
        cdef Int p, level = 0, columns = 0, possible = 0
        cdef const Pair* pair
        cdef Counts allowed
        self.node, self.product, self.items = node, product, 0
        for p in range(self.form.first_pair[product], self.form.first_pair[product + 1]):
            pair, allowed = &self.form.pair[p], node.columns[p]
            each = per_column + multipliers[pair.group]
            cost += each * allowed.low + per_change * max(allowed.low - pair.current, 0)
            level += pair.size * allowed.low
            columns += allowed.low
            possible += allowed.high
            self.add_item(p, min(allowed.high, pair.current) - allowed.low, each)
            self.add_item(p, allowed.high - max(allowed.low, pair.current), each + per_change)
        self.lowest_level = max(node.level[product].low, 1)
        self.fewest_columns, self.most_columns = self.form.data.least[product], self.form.data.most[product]
        self.column_ceiling = self.most_columns + 1 if possible > self.most_columns else self.fewest_columns
        self.required = Label(cost, level, min(columns, self.column_ceiling), -1, -1, 0, self.items)
        self.budget.work += CALL_WORK + STEP_WORK * self.items

    cdef void add_item(self, Int pair, Int count, double cost) noexcept nogil:
        if count <= 0:
            return
        cdef Int size = self.form.pair[pair].size, place = self.items
        cdef double cost_per_level = cost / size
        while place and self.item[place - 1].cost_per_level > cost_per_level:
            self.item[place] = self.item[place - 1]
            place -= 1
        self.item[place] = Item(pair, size, count, cost, cost_per_level)
        self.items += 1

    cdef void solve(
        self, const Line* lines, Int last, Range boost, double interval, const double* floor
    ) noexcept nogil:
        cdef Label first = self.required
        cdef Int end, level, k, parent, steps = 0, before, known = 0
        cdef double visits = 1 / interval
        cdef bint pruning
        self.ends, self.last, self.labels = ends_of(boost), last, 0
        self.open_ended = self.node.level[self.product].high == self.form.full[self.product]
        for end in range(self.ends):
            self.best[end], self.winner[end] = floor[end], -1
            for level in range(last + 1):
                self.value[end][level] = lines[level].intercept * visits + lines[level].slope * end_of(boost, end)
        if first.columns > self.most_columns or (first.level > last and not self.open_ended):
            return
        first.level = min(first.level, last)
        if self.form.first_pair[self.product + 1] == self.form.first_pair[self.product] + 1:
            self.try_each_count(first)
            return
        self.keep(&first)

        for k in range(self.items):
            pruning = self.item[k].cost >= 0 and self.best[0] > -INFINITY
            if pruning and self.labels > known:  # or else the last prospects did well enough
                known = self.labels
                self.set_prospects(self.item[k].cost_per_level)
            before = steps
            for parent in range(self.labels):
                steps += self.extend(parent, k, pruning)
                if steps > MOST_STEPS:
                    break
            if steps > MOST_STEPS:
                self.give_up()
                break
            if steps == before:  # no label has any prospect
                break
        self.budget.work += CALL_WORK + STEP_WORK * steps + LEVEL_WORK * last

    cdef void try_each_count(self, Label label) noexcept nogil:
        # A product that fits one group has one way to each level, so only the winners need labels.
        cdef const Item* item
        cdef Int k, _copy
        label.parent = label.item = 0
        self.label[0] = label
        self.note_winner(&label)
        for k in range(self.items):
            item = &self.item[k]
            for _copy in range(item.count):
                if label.level == self.last and label.columns == self.column_ceiling and item.cost >= 0:
                    break
                if label.level + item.size > self.last and not self.open_ended:
                    break
                label.copies += 1
                label.cost += item.cost
                label.level = min(label.level + item.size, self.last)
                label.columns = min(label.columns + 1, self.column_ceiling)
                self.note_winner(&label)
        self.budget.work += CALL_WORK + LEVEL_WORK * (self.last + label.copies)

    cdef inline void note_winner(self, const Label* label) noexcept nogil:
        # Label 0 stands for the required columns, and the next two for the winners.
        cdef Int end
        if label.level < self.lowest_level or not self.fewest_columns <= label.columns <= self.most_columns:
            return
        for end in range(self.ends):
            if self.value[end][label.level] - label.cost > self.best[end]:
                self.best[end] = self.value[end][label.level] - label.cost
                self.winner[end] = 1 + end if label.copies else 0
                self.label[1 + end] = label[0]

    cdef void set_prospects(self, double cost_per_level) noexcept nogil:
        cdef double prospect = -INFINITY, surplus
        cdef Int level, other = self.ends - 1
        for level in range(self.last, -1, -1):
            prospect -= cost_per_level
            if level >= self.lowest_level:
                surplus = max(self.value[0][level] - self.best[0], self.value[other][level] - self.best[other])
                prospect = max(prospect, surplus)
            self.prospect[level] = prospect
        self.budget.work += LEVEL_WORK * self.last

    cdef Int extend(self, Int parent, Int k, bint pruning) noexcept nogil:
        # Adds each number of copies of item k to a label. Returns the steps taken, which are 0 for a spent label.
        cdef Label label = self.label[parent]
        cdef const Item* item = &self.item[k]
        if label.last_item < k or (pruning and label.cost >= self.prospect[label.level]):
            return 0
        cdef Int steps = 1, copies
        label.parent, label.item, label.copies, label.last_item = parent, k, 0, self.items
        while label.copies < item.count:
            copies = 1
            if label.level == self.last and label.columns == self.column_ceiling:  # only the cost can still change
                if item.cost >= 0:
                    break
                copies = item.count - label.copies
            if label.level + item.size > self.last and not self.open_ended:
                break
            label.copies += copies
            label.cost += copies * item.cost
            label.level = min(label.level + item.size, self.last)
            label.columns = min(label.columns + 1, self.column_ceiling)
            if label.columns > self.most_columns or (pruning and label.cost >= self.prospect[label.level]):
                break
            self.keep(&label)
            steps += 1
        return steps

    cdef void keep(self, const Label* label) noexcept nogil:
        # Stores the label unless an equal one is no dearer. The table is never cleared, so its entries may be stale.
        cdef int* recent = &self.recent[(label.level + HASH_STRIDE * label.columns) & (HASHES - 1)]
        cdef Label* rival = &self.label[recent[0]]
        cdef Int end
        if recent[0] < self.labels and rival.level == label.level and rival.columns == label.columns:
            if rival.cost <= label.cost:
                return
            rival.last_item = min(rival.last_item, label.item)  # the new label has used up some of this item
        if label.level >= self.lowest_level and label.columns >= self.fewest_columns:
            for end in range(self.ends):
                if self.value[end][label.level] - label.cost > self.best[end]:
                    self.best[end], self.winner[end] = self.value[end][label.level] - label.cost, self.labels
        recent[0] = self.labels
        self.label[self.labels] = label[0]
        self.labels += 1

    cdef void give_up(self) noexcept nogil:
        # No option earns more than the best level, or costs less than all the items whose cost is negative.
        cdef double cost = self.required.cost
        cdef Int k, end, level
        for k in range(self.items):
            cost += min(self.item[k].cost, 0.0) * self.item[k].count
        for end in range(self.ends):
            for level in range(self.lowest_level, self.last + 1):
                self.best[end] = max(self.best[end], self.value[end][level] - cost)

    cdef void set_columns(self, Int label, Int* columns) noexcept nogil:
        cdef Int p
        for p in range(self.form.first_pair[self.product], self.form.first_pair[self.product + 1]):
            columns[p] = self.node.columns[p].low
        while label:
            columns[self.item[self.label[label].item].pair] += self.label[label].copies
            label = self.label[label].parent
