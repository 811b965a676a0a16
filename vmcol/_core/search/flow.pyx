"""Minimum-cost flow, which finds a first allocation within the limits."""

cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int

cdef Int FAR = 2 ** 62
cdef Int SOURCE = 0, SINK = 1
cdef Int NO_EDGE = -1


cdef struct Edge:
    # Edge 2a is arc a, and edge 2a + 1 takes its flow back.
    Int tail, head, room, cost
    Int following  # the next edge out of the same node


def cheapest_flow(const Int[:, ::1] arcs, Int nodes, Int[::1] flow, Budget budget not None):
    """Sets `flow` to the cheapest of the largest flows from node 0 to node 1.

    Each arc is (tail, head, capacity, cost). Costs may be negative, but the arcs form no cycle.
    """
    cdef Network network = Network(arcs, nodes)
    cdef Int a
    with nogil:
        while network.measure(budget):  # successive shortest paths, as many as can be had from one set of distances
            while network.push(SOURCE, FAR):
                pass
        for a in range(arcs.shape[0]):
            flow[a] = network.edge[2 * a + 1].room


@cython.final
cdef class Network(Arena):
    cdef Int nodes, edges
    cdef Edge* edge
    cdef Int* first  # by node: its first edge,
    cdef Int* untried  # the first that may still lead to the sink,
    cdef Int* distance  # and its distance from the source
    cdef Int* on_path

    def __init__(self, const Int[:, ::1] arcs, Int nodes):
        cdef Int a, node, tail, head
        self.nodes, self.edges = nodes, 2 * arcs.shape[0]
        self.edge = <Edge*> self.take(self.edges * sizeof(Edge))
        self.first, self.untried = self.ints(nodes), self.ints(nodes)
        self.distance, self.on_path = self.ints(nodes), self.ints(nodes)
        for node in range(nodes):
            self.first[node] = NO_EDGE
        for a in range(arcs.shape[0] - 1, -1, -1):
            tail, head = arcs[a, 0], arcs[a, 1]
            self.edge[2 * a] = Edge(tail, head, arcs[a, 2], arcs[a, 3], self.first[tail])
            self.edge[2 * a + 1] = Edge(head, tail, 0, -arcs[a, 3], self.first[head])
            self.first[tail], self.first[head] = 2 * a, 2 * a + 1

    cdef int measure(self, Budget budget) except -1 nogil:
        # Sets the distances, by Bellman and Ford's method. Returns whether the sink can be reached.
        cdef Int node, e
        cdef Edge* edge
        cdef bint changed = True
        for node in range(self.nodes):
            self.distance[node], self.untried[node] = FAR, self.first[node]
        self.distance[SOURCE] = 0
        while changed:
            changed = False
            budget.spend(2 * self.edges)
            for e in range(self.edges):
                edge = self.edge + e
                if not edge.room or self.distance[edge.tail] == FAR:
                    continue
                if self.distance[edge.tail] + edge.cost < self.distance[edge.head]:
                    self.distance[edge.head], changed = self.distance[edge.tail] + edge.cost, True
        return self.distance[SINK] < FAR

    cdef Int push(self, Int node, Int most) noexcept nogil:
        # Sends up to `most` along one shortest path from this node to the sink, and returns how much. The first call
        # after `measure` is a full depth-first search, so it finds one. Later ones may miss some, for the next round.
        cdef Int e, sent = 0
        cdef Edge* edge
        cdef bint shortest
        if node == SINK:
            return most
        self.on_path[node] = True
        while self.untried[node] != NO_EDGE:
            e = self.untried[node]
            edge = self.edge + e
            shortest = self.distance[node] + edge.cost == self.distance[edge.head]
            if shortest and edge.room and not self.on_path[edge.head]:
                sent = self.push(edge.head, min(most, edge.room))
            if sent:
                edge.room -= sent
                self.edge[e ^ 1].room += sent
                break
            self.untried[node] = edge.following
        self.on_path[node] = False
        return sent
