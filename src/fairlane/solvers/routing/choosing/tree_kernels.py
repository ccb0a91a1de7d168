"""The primal simplex method on many graphs that share the arcs' capacities.

A basis is a spanning tree of each block's graph, and one *extra* edge for each tight arc. Every
edge outside a tree closes a cycle with it, and traffic moves round cycles. So the only matrix is
that of the extra edges' cycles on the tight arcs, whose inverse is kept. Other edges may hold any
amount, which lets the method start from any routing. One between its bounds is *loose*.

A *way* is an edge with a direction: `2 * edge` along it, and `2 * edge + 1` against it.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs, sqrt

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    Bools,
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloatRows,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)

_ZERO = cython.declare(cython.double, 1e-11)
_LEAST_PIVOT = cython.declare(cython.double, 1e-7)
# Added to every room, so that the largest pivot wins among steps of length 0.
_HAIR = cython.declare(cython.double, 1e-200)


@cython.final
@cython.cclass
class Simplex:
    """`inverse[row, place]` is what one more unit on a tight arc adds to `extra[place]`.

    The cycle of a place starts at `cycles[place * longest]`. Place `spare` is for the entering one.
    Marks and potentials last for one block, so they are kept at `point & mask`, in little memory.
    """

    first_point: Ints
    parent: MutInt32s
    via: MutInt32s
    tail: Int32s
    head: Int32s
    use: Int32s
    amount: MutFloats
    start: Ints
    arcs: Int32s
    upper: Floats
    first_open: Ints
    open_edges: Int32s
    cost: Floats
    pays: Floats
    slack: MutFloats
    price: MutFloats
    is_locked: Bools
    potential: MutFloats
    arc_count: Int
    copied: Int
    longest: Int
    size: Int
    spare: Int
    tight: MutInts
    row_of: MutInts
    extra: MutInts
    block_of: MutInts
    inverse: MutFloatRows
    cycles: MutInt32s
    cycle_size: MutInts
    column: MutFloats
    listed: MutInts
    signs: MutFloats
    change: MutFloats
    changed: MutInt32s
    moves: MutFloats
    load: MutFloats
    candidates: MutInts
    order: MutInt32s
    next_order: MutInt32s
    mark: MutInts
    trail: MutInts
    mask: Int
    stamp: Int
    steepest: float

    def __init__(self, points: tuple, arcs: tuple, copied: Int, longest: Int) -> None:
        self.first_point, self.parent, self.via = points
        self.slack, self.price, self.is_locked = arcs
        self.arc_count = count = len(self.slack)
        self.copied, self.longest, self.size, self.spare, self.stamp = copied, longest, 0, 0, 0
        self.tight, self.extra, self.block_of = np.zeros((3, count + 1), np.int64)
        self.cycle_size, self.listed = np.zeros((2, count + 1), np.int64)
        self.column, self.signs, self.load = np.zeros((3, count + 1))
        self.row_of = np.full(count, -1, np.int64)
        self.mask = 2 ** int(np.diff(self.first_point).max()).bit_length() - 1
        self.mark, self.potential = np.zeros(self.mask + 1, np.int64), np.zeros(self.mask + 1)
        self.trail = np.zeros(longest, np.int64)
        self.order = np.arange(len(self.via), dtype=np.int32)
        self.next_order = np.empty(self.mask + 1, np.int32)
        self.inverse, self.cycles = np.zeros((0, 0)), np.zeros(0, np.int32)
        self.make_room()

    def make_room(self) -> None:
        """Let more arcs become tight."""
        old, self.spare = self.spare, min(self.spare * 3 // 2 + 40, self.arc_count)
        self.inverse = np.pad(self.inverse, (0, self.spare - old))
        self.cycles = np.pad(self.cycles, (0, (self.spare + 1) * self.longest - len(self.cycles)))
        self.changed, self.moves = np.empty(len(self.cycles), np.int32), np.empty(len(self.cycles))

    def take_edges(self, edges: tuple, uses: tuple, first_open: Ints, open_edges: Int32s) -> None:
        """Work on these arrays from now on. Edges keep their numbers."""
        self.tail, self.head, self.use, self.amount = edges
        self.start, self.arcs, self.upper = uses
        self.first_open, self.open_edges = first_open, open_edges
        self.change = np.zeros(len(self.tail))
        self.candidates = np.empty(np.diff(first_open).max() + 1, np.int64)

    def take_costs(self, cost: Floats, pays: Floats) -> None:
        """Charge an edge the cost of its use, times what its block pays."""
        self.cost, self.pays = cost, pays

    def extra_edges(self) -> np.ndarray:
        return np.array(self.extra[: self.size])

    def release_all(self) -> None:
        """Leave only the trees as the basis."""
        self.row_of[:] = -1
        self.size = 0

    def invert(self) -> None:
        """Work out the inverse and the prices afresh. An edge that finds no row stays outside."""
        edges: Ints = np.array(self.extra)
        blocks: Ints = np.array(self.block_of)
        best: Int
        self.price[:] = 0
        self.extra[:] = -1
        for row in range(self.size):
            for place in range(self.size):
                self.inverse[row, place] = row == place
        for old in range(self.size):
            self._trace(self.spare, 2 * edges[old])
            self._express()
            best, largest = -1, _LEAST_PIVOT
            for place in range(self.size):
                if self.extra[place] < 0 and fabs(self.column[place]) > largest:
                    best, largest = place, fabs(self.column[place])
            if best >= 0:
                self._exchange(best, self._cycle_cost(blocks[old]))
                self._install(best, blocks[old], 2 * edges[old])
        for place in range(self.size - 1, -1, -1):
            if self.extra[place] < 0:
                self._drop(place, place)

    def reduced_costs(self) -> np.ndarray:
        """Return those of the open edges."""
        reduced: MutFloats = np.empty(len(self.open_edges))
        for block in range(len(self.pays)):
            self._find_potentials(block)
            for index in range(self.first_open[block], self.first_open[block + 1]):
                reduced[index] = self._reduced(self.open_edges[index], self.pays[block])
        return np.asarray(reduced)

    def potentials(self) -> np.ndarray:
        """Return each point's cost from its root."""
        potentials: MutFloats = np.empty(len(self.via))
        for block in range(len(self.pays)):
            self._find_potentials(block)
            for point in range(self.first_point[block], self.first_point[block + 1]):
                potentials[point] = self.potential[point & self.mask]
        return np.asarray(potentials)

    def sweep(self, blocks: Ints, least: float, tolerance: float, typical: float) -> tuple:
        """Price the blocks in turn, and take every step whose merit is at least `least`.

        A step's merit is how steeply it lowers the cost, times the root of what it might move, in
        `typical` amounts. Return the number of steps, and the highest merit that was seen.
        """
        steps: Int = 0
        row: Int
        self.steepest = 0.0
        for turn in range(len(blocks)):
            block = blocks[turn]
            for index in range(self._list_candidates(block, tolerance, False)):
                self._trace(self.spare, self.candidates[index])
                reduced = self._cycle_cost(block)
                merit = -reduced * sqrt(min(self._room() / typical, 1e3) + 1e-3)
                if reduced < -tolerance and self._is_worth(merit, least):
                    self._express()
                    if self._is_worth(merit / self._norm(), least):
                        self.enter(block, self.candidates[index], reduced)
                        steps += 1
            row = 0
            while row < self.size:
                reduced = self.price[self.tight[row]]
                if reduced < -tolerance and not self.is_locked[self.tight[row]]:
                    self.column[: self.size] = self.inverse[row, : self.size]
                    if self._is_worth(-2 * reduced / self._norm(), least):
                        self.cycle_size[self.spare] = 0
                        self._pivot(-1, -1, row, reduced)
                        steps += 1
                row += 1
        return steps, self.steepest

    def settle(self, blocks: Ints, edges: Ints) -> None:
        """Lower each of these edges outside the basis, until it is empty or enters."""
        for index in range(len(edges)):
            self._trace(self.spare, 2 * edges[index] + 1)
            self._express()
            self.enter(blocks[index], 2 * edges[index] + 1, self._cycle_cost(blocks[index]))

    @cython.ccall
    @cython.exceptval(-1)
    def enter(self, block: Int, way: Int, reduced: float) -> Int:
        self._pivot(block, way, -1, reduced)
        if self.size == self.spare < self.arc_count:
            self.make_room()
        return 0

    def ease(
        self,
        blocks: Ints,
        debt: Floats,
        slope: Floats,
        least: float,
        grain: float,
        with_loose: Bool,
    ) -> None:
        """Move traffic round each cycle that gains `least`, as if capacities were only costs.

        An arc's price is `debt - slope * slack`, and no less than 0 unless it is locked. An edge
        is left partly used only if finishing the move would shift prices by more than `grain`.
        Loose edges that gain nothing are looked at only `with_loose`.
        """
        way: Int
        for arc in range(self.arc_count):
            self.price[arc] = self._soft_price(arc, debt[arc] - slope[arc] * self.slack[arc])
        for turn in range(len(blocks)):
            block = blocks[turn]
            for index in range(self._list_candidates(block, least, with_loose)):
                way = self.candidates[index]
                self._trace(self.spare, way)
                reduced = self._cycle_cost(block)
                behind = self._room_on(way ^ 1)
                if behind > 0 and reduced > 0 and self._room_on(way) > 0:
                    way, reduced, behind = way ^ 1, -reduced, self._room_on(way)
                    self._trace(self.spare, way)
                if reduced > -least and behind == 0:
                    continue
                room, count = self._room(), self._list_loads()
                step = self._best_step(count, debt, slope, reduced, room)
                if step < room:
                    firmness = 0.0
                    for entry in range(count):
                        firmness = max(firmness, slope[self.changed[entry]])
                    if firmness * min(room - step, step + behind) <= grain:
                        if room - step <= step + behind:
                            step = room
                        elif behind > 0:
                            self._trace(self.spare, way ^ 1)
                            room = self._room()
                            step = -room
                        else:
                            continue
                for entry in range(count):
                    arc = self.changed[entry]
                    self.slack[arc] -= step * self.moves[entry]
                    self.price[arc] = self._soft_price(
                        arc, debt[arc] - slope[arc] * self.slack[arc]
                    )
                self._circulate(way >> 1, fabs(step), fabs(step) == room)

    # Trees and cycles

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _share(self, use: Int) -> float:
        return -1.0 if self.arc_count <= use < 2 * self.arc_count else 1.0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _weight(self, use: Int, pays: float) -> float:
        if use < self.arc_count:
            return pays * self.cost[use] + self.price[use]
        total: float = 0.0
        for at in range(self.start[use], self.start[use + 1]):
            total += self.price[self.arcs[at]]
        return pays * self.cost[use] + self._share(use) * total

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _reduced(self, edge: Int, pays: float) -> float:
        begin, end = self.tail[edge] & self.mask, self.head[edge] & self.mask
        return self._weight(self.use[edge], pays) + self.potential[begin] - self.potential[end]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _room_on(self, way: Int) -> float:
        amount = self.amount[way >> 1]
        return amount if way & 1 else self.upper[self.use[way >> 1]] - amount

    @cython.cfunc
    @cython.nogil
    def _find_potentials(self, block: Int) -> Void:
        """Give each point its cost from the root, and keep parents first in `order`."""
        parent, via, mark, potential = self.parent, self.via, self.mark, self.potential
        first, last, mask = self.first_point[block], self.first_point[block + 1], self.mask
        cost, price, order, next_order = self.cost, self.price, self.order, self.next_order
        pays, copied, first_edge = self.pays[block], self.copied, block * self.arc_count
        point: Int
        depth: Int
        count: Int = 0
        self.stamp += 1
        stamp = self.stamp
        for index in range(first, last):
            point, depth = order[index], 0
            if mark[point & mask] == stamp:
                continue
            while parent[point] >= 0 and mark[parent[point] & mask] != stamp:
                self.trail[depth], depth, point = point, depth + 1, parent[point]
            while True:
                total: float = 0.0
                if parent[point] >= 0:
                    edge: Int = via[point] >> 1
                    if edge < copied:
                        weight = pays * cost[edge - first_edge] + price[edge - first_edge]
                    else:
                        weight = self._weight(self.use[edge], pays)
                    total = potential[parent[point] & mask] + _sign(via[point]) * weight
                potential[point & mask], mark[point & mask] = total, stamp
                next_order[count], count = point, count + 1
                if not depth:
                    break
                depth -= 1
                point = self.trail[depth]
        for index in range(count):
            order[first + index] = next_order[index]

    @cython.cfunc
    @cython.nogil
    def _list_candidates(self, block: Int, least: float, with_loose: Bool) -> Int:
        """List the ways that gain over `least`, and perhaps all loose ones. Count them."""
        open_edges, candidates, amount = self.open_edges, self.candidates, self.amount
        # Half the time goes here, and C would fetch each attribute again after every store.
        tail, head, cost, price = self.tail, self.head, self.cost, self.price
        potential, mask, shift = self.potential, self.mask, self.first_point[block]
        pays, copied, first_edge = self.pays[block], self.copied, block * self.arc_count
        listed: Int = 0
        count: Int = 0
        self._find_potentials(block)
        for index in range(self.first_open[block], self.first_open[block + 1]):
            edge = open_edges[index]
            if edge < copied:  # the first copy's ends stay in the processor's cache
                arc = edge - first_edge
                reduced = pays * cost[arc] + price[arc] + potential[(tail[arc] + shift) & mask]
                reduced -= potential[(head[arc] + shift) & mask]
            elif self.via[head[edge]] == 2 * edge:
                continue
            else:
                reduced = self._reduced(edge, pays)
            # Without branches, which no processor could predict here.
            gains: Int = reduced < -least
            candidates[listed] = 2 * edge + 1 - gains
            listed += gains | ((amount[edge] > 0) & ((reduced > least) | with_loose))
        for index in range(listed):
            way = candidates[index]
            candidates[count] = way
            if way & 1 and with_loose:
                edge = way >> 1
                is_outside: Bool = self.via[head[edge]] != way - 1 and self.via[tail[edge]] != way
                is_loose: Bool = is_outside and self._room_on(way - 1) > 0
                count += is_loose or self._reduced(edge, pays) > least
            else:
                count += self._room_on(way) > 0
        return count

    @cython.cfunc
    @cython.nogil
    def _trace(self, place: Int, way: Int) -> Void:
        """Store the cycle that a way closes, from where it forks off the tree."""
        begin: Int = self.head[way >> 1] if way & 1 else self.tail[way >> 1]
        end: Int = self.tail[way >> 1] if way & 1 else self.head[way >> 1]
        self.stamp += 1
        one: Int = begin
        other: Int = end
        while True:  # climb from both ends in turn, until one finds the other's mark
            if one >= 0:
                if self.mark[one & self.mask] == self.stamp:
                    break
                self.mark[one & self.mask], one = self.stamp, self.parent[one]
            one, other = other, one
        depth: Int = 0
        while begin != one:
            self.trail[depth], depth, begin = self.via[begin], depth + 1, self.parent[begin]
        at: Int = place * self.longest
        for index in range(depth):
            self.cycles[at + index] = self.trail[depth - 1 - index]
        self.cycles[at + depth], depth = way, depth + 1
        while end != one:
            self.cycles[at + depth], depth, end = self.via[end] ^ 1, depth + 1, self.parent[end]
        self.cycle_size[place] = depth

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _way(self, place: Int, index: Int) -> Int:
        return self.cycles[place * self.longest + index]

    @cython.cfunc
    @cython.nogil
    def _cycle_cost(self, block: Int) -> float:
        total: float = 0.0
        for index in range(self.cycle_size[self.spare]):
            way = self._way(self.spare, index)
            total += _sign(way) * self._weight(self.use[way >> 1], self.pays[block])
        return total

    @cython.cfunc
    @cython.nogil
    def _room(self) -> float:
        room: float = INF
        for index in range(self.cycle_size[self.spare]):
            room = min(room, self._room_on(self._way(self.spare, index)))
        # Rounding may leave an amount past its bound. A step below 0 would double that each time.
        return max(room, 0.0)

    @cython.cfunc
    @cython.nogil
    def _rehang(self, old: Int, new: Int) -> Void:
        """Swap an edge of a tree for one whose cycle it is on."""
        top: Int = self.head[old] if self.via[self.head[old]] == 2 * old else self.tail[old]
        point: Int = self.head[new]
        while point >= 0 and point != top:
            point = self.parent[point]
        way: Int = 2 * new + (point < 0)
        above: Int = self.head[new] if way & 1 else self.tail[new]
        point = self.tail[new] if way & 1 else self.head[new]
        while above != top:
            next_point, next_way = self.parent[point], self.via[point] ^ 1
            self.parent[point], self.via[point] = above, way
            above, point, way = point, next_point, next_way

    # Easing

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _soft_price(self, arc: Int, price: float) -> float:
        return price if self.is_locked[arc] else max(price, 0.0)

    @cython.cfunc
    @cython.nogil
    def _list_loads(self) -> Int:
        """List the arcs whose loads the entering cycle changes, and by how much. Count them."""
        count: Int = 0
        for index in range(self.cycle_size[self.spare]):
            way = self._way(self.spare, index)
            self._add_load(self.use[way >> 1], _sign(way))
        for index in range(self.cycle_size[self.spare]):
            use = self.use[self._way(self.spare, index) >> 1]
            for at in range(self.start[use], self.start[use + 1]):
                arc = self.arcs[at]
                if self.load[arc] != 0:
                    self.changed[count], self.moves[count], self.load[arc] = arc, self.load[arc], 0
                    count += 1
        return count

    @cython.cfunc
    @cython.nogil
    def _best_step(
        self, count: Int, debt: Floats, slope: Floats, reduced: float, room: float
    ) -> float:
        """Return about how much to move, up to `room`, for the cycle to gain no more."""
        low: float = 0.0
        high: float = room
        step: float = room
        at_low: float = reduced
        at_high: float = 0.0
        if room == INF:
            return 0.0
        for _ in range(3):
            total: float = reduced
            for entry in range(count):
                arc = self.changed[entry]
                price = debt[arc] - slope[arc] * (self.slack[arc] - step * self.moves[entry])
                total += self.moves[entry] * (self._soft_price(arc, price) - self.price[arc])
            if total <= 0 and step == room:
                return room
            if total <= 0:
                low, at_low = step, total
            else:
                high, at_high = step, total
            step = low + (high - low) * at_low / (at_low - at_high) if at_low < 0 else low
        return min(step, room)

    @cython.cfunc
    @cython.nogil
    def _circulate(self, edge: Int, step: float, is_all: Bool) -> Void:
        """Move traffic round the entering cycle. If that is all it takes, swap the first block."""
        leaving: Int = -1
        for index in range(self.cycle_size[self.spare]):
            way = self._way(self.spare, index)
            if is_all and self._room_on(way) <= step:
                self.amount[way >> 1] = 0.0 if way & 1 else self.upper[self.use[way >> 1]]
                leaving = way >> 1 if leaving < 0 else leaving
            else:
                self.amount[way >> 1] += _sign(way) * step
        if leaving >= 0 and leaving != edge:
            self._rehang(leaving, edge)

    # The simplex method

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _is_worth(self, merit: float, least: float) -> Bool:
        self.steepest = max(self.steepest, merit)
        return merit >= least

    @cython.cfunc
    @cython.nogil
    def _express(self) -> Void:
        """Find the mix of extra edges' cycles that loads the tight arcs as the entering one."""
        column, inverse, size = self.column, self.inverse, self.size
        for place in range(size):
            column[place] = 0.0
        for index in range(self.cycle_size[self.spare]):
            way = self._way(self.spare, index)
            for at in range(self.start[self.use[way >> 1]], self.start[self.use[way >> 1] + 1]):
                row = self.row_of[self.arcs[at]]
                if row >= 0:
                    share = _sign(way) * self._share(self.use[way >> 1])
                    for place in range(size):
                        column[place] += share * inverse[row, place]

    @cython.cfunc
    @cython.nogil
    def _norm(self) -> float:
        total: float = 1.0
        for place in range(self.size):
            total += self.column[place] * self.column[place]
        return sqrt(total)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add_load(self, use: Int, amount: float) -> Void:
        if use < self.arc_count:
            self.load[use] += amount
        else:
            for at in range(self.start[use], self.start[use + 1]):
                self.load[self.arcs[at]] += amount * self._share(use)

    @cython.cfunc
    @cython.nogil
    def _list_moves(self) -> Int:
        """List what a step of 1 adds to each edge, and put what it adds to arcs in `load`."""
        change, changed, cycles = self.change, self.changed, self.cycles
        listed: Int = 0
        count: Int = 0
        place: Int
        for turn in range(self.size + 1):
            place = turn - 1 if turn else self.spare
            factor = -self.column[place] if turn else 1.0
            if fabs(factor) > _ZERO:
                for at in range(
                    place * self.longest, place * self.longest + self.cycle_size[place]
                ):
                    changed[listed], listed = cycles[at] >> 1, listed + 1
                    change[cycles[at] >> 1] += factor * _sign(cycles[at])
        for index in range(listed):
            edge = changed[index]
            move, change[edge] = change[edge], 0.0
            changed[count], self.moves[count] = edge, move
            count += fabs(move) > _ZERO
        for index in range(count):
            self._add_load(self.use[changed[index]], self.moves[index])
        return count

    @cython.cfunc
    @cython.nogil
    def _pivot(self, block: Int, way: Int, released: Int, reduced: float) -> Void:
        """Move along the way last expressed, or free the tight row `released`, until blocked."""
        count: Int = self._list_moves()
        step: float = INF
        rate: float = 0.0
        leaving: Int = -1
        filled: Int = -1
        for index in range(count):
            move = self.moves[index]
            room = self._room_on(2 * self.changed[index] + (move < 0)) + _HAIR
            if room < step * fabs(move) and fabs(move) > _LEAST_PIVOT:
                step, leaving, rate = room / fabs(move), self.changed[index], move
        for arc in range(self.arc_count):
            move = fabs(self.load[arc]) if self.is_locked[arc] else self.load[arc]
            room = self.slack[arc] + _HAIR
            if room < step * move and move > _LEAST_PIVOT and self.row_of[arc] < 0:
                step, filled, rate = room / move, arc, self.load[arc]
        self._advance(count, step if sqrt(_HAIR) < step < INF else 0.0, released)
        if step == INF:
            return
        if filled >= 0:
            self.slack[filled] = 0.0
            place = self._add_row(filled, rate)
        else:
            self.amount[leaving] = 0.0 if rate < 0 else self.upper[self.use[leaving]]
            if leaving == way >> 1:
                return
            place = self._make_extra(leaving, rate)
            if place < 0:
                self._rehang(leaving, way >> 1)
                return
        self._exchange(place, reduced)
        if released >= 0:
            self._drop(released, place)
        else:
            self._install(place, block, way)

    @cython.cfunc
    @cython.nogil
    def _advance(self, count: Int, step: float, released: Int) -> Void:
        for index in range(count):
            edge = self.changed[index]
            self.amount[edge] = max(self.amount[edge] + step * self.moves[index], 0.0)
            if self._room_on(2 * edge) < 0:
                self.amount[edge] = self.upper[self.use[edge]]
        for arc in range(self.arc_count):
            if fabs(self.load[arc]) > _ZERO and self.row_of[arc] < 0 and not self.is_locked[arc]:
                self.slack[arc] = max(self.slack[arc] - step * self.load[arc], 0.0)
            self.load[arc] = 0.0
        if released >= 0:
            self.slack[self.tight[released]] = step

    @cython.cfunc
    @cython.nogil
    def _add_row(self, arc: Int, rate: float) -> Int:
        """Make an arc tight. Return the new place, which its slack holds for now."""
        size: Int = self.size
        count: Int = 0
        for place in range(size):
            total: float = 0.0
            for index in range(self.cycle_size[place]):
                way = self._way(place, index)
                for at in range(self.start[self.use[way >> 1]], self.start[self.use[way >> 1] + 1]):
                    if self.arcs[at] == arc:
                        total -= _sign(way) * self._share(self.use[way >> 1])
            self.listed[count], self.signs[count], self.inverse[size, place] = place, total, 0.0
            count += total != 0
        self._combine(size, count)
        self.inverse[size, size], self.column[size] = 1.0, rate
        self.tight[size], self.row_of[arc], self.size = arc, size, size + 1
        return size

    @cython.cfunc
    @cython.nogil
    def _make_extra(self, edge: Int, rate: float) -> Int:
        """Return a basic edge's place, after swapping it out of its tree if an extra edge can."""
        count: Int = 0
        for place in range(self.size):
            block = self.block_of[place]
            if self.extra[place] == edge:
                return place
            if self.first_point[block] <= self.tail[edge] < self.first_point[block + 1]:
                for index in range(self.cycle_size[place]):
                    if self._way(place, index) >> 1 == edge:
                        self.listed[count] = place
                        self.signs[count], count = _sign(self._way(place, index)), count + 1
        if not count:
            return -1
        chosen = self.listed[0]
        self._combine(chosen, count)
        self._rehang(edge, self.extra[chosen])
        self.extra[chosen], self.column[chosen] = edge, -rate
        for index in range(1, count):
            self._trace(self.listed[index], 2 * self.extra[self.listed[index]])
        return chosen

    @cython.cfunc
    @cython.nogil
    def _combine(self, place: Int, count: Int) -> Void:
        """Make a place's part of the inverse the sum of the listed ones', times their signs."""
        for row in range(self.size):
            total: float = 0.0
            for index in range(count):
                total += self.signs[index] * self.inverse[row, self.listed[index]]
            self.inverse[row, place] = total

    @cython.cfunc
    @cython.nogil
    def _exchange(self, place: Int, reduced: float) -> Void:
        """Put what was last expressed in a place, and mend the inverse and the prices."""
        column, inverse, listed, size = self.column, self.inverse, self.listed, self.size
        count: Int = 0
        pivot = column[place]
        column[place] -= 1
        for other in range(size):
            column[other] *= fabs(column[other]) > _ZERO
            listed[count] = other
            count += column[other] != 0
        for row in range(size):
            factor = inverse[row, place] / pivot
            if fabs(factor) <= _ZERO:
                inverse[row, place] = 0.0
                continue
            self.price[self.tight[row]] -= reduced * factor
            if 3 * count > size:
                for other in range(size):
                    inverse[row, other] -= factor * column[other]
            else:
                for index in range(count):
                    inverse[row, listed[index]] -= factor * column[listed[index]]

    @cython.cfunc
    @cython.nogil
    def _install(self, place: Int, block: Int, way: Int) -> Void:
        self.extra[place], self.block_of[place] = way >> 1, block
        self._trace(place, way & ~1)
        for row in range(self.size if way & 1 else 0):
            self.inverse[row, place] = -self.inverse[row, place]

    @cython.cfunc
    @cython.nogil
    def _drop(self, row: Int, place: Int) -> Void:
        """Remove a row, and the place that its slack holds."""
        last: Int = self.size - 1
        arc = self.tight[row]
        for other in range(self.size):
            self.inverse[row, other] = self.inverse[last, other]
        for other in range(self.size):
            self.inverse[other, place] = self.inverse[other, last]
        self.tight[row] = self.tight[last]
        self.row_of[self.tight[row]] = row
        self.row_of[arc], self.price[arc], self.size = -1, 0.0, last
        if place < last:
            self._install(place, self.block_of[last], 2 * self.extra[last])


@cython.cfunc
@cython.inline
@cython.nogil
def _sign(way: Int) -> float:
    return 1 - 2 * (way & 1)
