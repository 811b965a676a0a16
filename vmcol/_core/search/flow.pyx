"""Minimum-cost flow, which finds a first allocation within the limits."""

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int

cdef Int FAR = 2 ** 62


def cheapest_flow(const Int[:, ::1] arcs, Int nodes, Int[::1] flow, Budget budget not None):
    """Sets `flow` to the cheapest of the largest flows from node 0 to node 1.

    Each arc is (tail, head, capacity, cost). Costs may be negative, but the arcs form no cycle.
    """
    cdef Arena arena = Arena()
    cdef Int* distance = arena.ints(nodes)
    cdef Int* via = arena.ints(nodes)  # the arc that reaches a node, or ~arc where it is taken backward
    cdef Int a, node, tail, head, amount, count = arcs.shape[0]
    cdef bint changed
    flow[:] = 0
    with nogil:
        while True:  # successive shortest paths, each by Bellman and Ford's method
            for node in range(nodes):
                distance[node] = FAR if node else 0
            changed = True
            while changed:
                changed = False
                budget.spend(2 * count)
                for a in range(count):
                    tail, head = arcs[a, 0], arcs[a, 1]
                    if flow[a] < arcs[a, 2] and distance[tail] < FAR and distance[tail] + arcs[a, 3] < distance[head]:
                        distance[head], via[head], changed = distance[tail] + arcs[a, 3], a, True
                    elif flow[a] and distance[head] < FAR and distance[head] - arcs[a, 3] < distance[tail]:
                        distance[tail], via[tail], changed = distance[head] - arcs[a, 3], ~a, True
            if distance[1] == FAR:
                break
            amount, node = FAR, 1
            while node:
                a = via[node]
                amount = min(amount, arcs[a, 2] - flow[a] if a >= 0 else flow[~a])
                node = arcs[a, 0] if a >= 0 else arcs[~a, 1]
            node = 1
            while node:
                a = via[node]
                flow[a if a >= 0 else ~a] += amount if a >= 0 else -amount
                node = arcs[a, 0] if a >= 0 else arcs[~a, 1]
