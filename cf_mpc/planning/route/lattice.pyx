# cython: boundscheck=False, wraparound=False
"""Lattice: A* over nodes that are made as the search reaches them, and that can pause.

A grid fine enough for a gap that is barely wider than the robot would be slow. So the lattice is
coarse. Each node near an obstacle moves away from it, which in a gap is onto the centre line, and
an edge that grazes an obstacle is bent round it. The gap's true width then decides.

All places are measured from the start, which is a node. Work is counted in distances measured.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, atan2, ceil, fabs, floor, sqrt
from libc.stdlib cimport calloc, free, realloc

cdef enum:
    SIDE = 32  # nodes along a tile
    BINS = 24  # along a tile and its rim, into which its obstacles are sorted
    START = -1
    GOAL = -2
    UNPLACED = 0
    PLACED = 1
    CLOSED = 2
    BENDS = 2  # times that an edge may be halved
    QUERY_WORK = 16
    NODE_WORK = 150
    TILE_WORK = 30000

cdef double SHIFT = 0.6  # spacings by which a node may move
cdef double GREED = 1.03  # what sixteen directions add to a straight line
cdef double SQUEEZING = 3.0  # the price of a metre that is too narrow
cdef double PIERCING = 100.0  # m that a wall is worth
cdef int[16] COLUMNS = [1, 0, -1, 0, 1, -1, -1, 1, 2, 1, -1, -2, -2, -1, 1, 2]
cdef int[16] ROWS = [0, 1, 0, -1, 1, 1, -1, -1, 1, 2, 2, 1, -1, -2, -2, -1]


cdef struct Spot:
    double x, y, room

cdef struct Node:
    float x, y, room, ground, price, cost, narrowest
    int before, state

cdef struct Tile:
    Node nodes[SIDE * SIDE]
    int starts[BINS * BINS + 2]
    double left, bottom
    double *xy

cdef struct Entry:
    double key
    int number


cdef inline double _apart(Spot a, Spot b):
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y))


cdef inline Spot _between(Spot a, Spot b, double share):
    return Spot(a.x + share * (b.x - a.x), a.y + share * (b.y - a.y), 0.0)


cdef inline double _share(Spot a, Spot b, double x, double y):
    """Return the share of a segment at which it is nearest to a point."""
    cdef double dx = b.x - a.x, dy = b.y - a.y
    return min(max(((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)


cdef inline double _price(double room, double radius, double margin):
    cdef double gap = room - radius
    if gap >= 2 * margin:
        return 1.0
    return max(margin / max(gap, 0.1 * margin), 1.0) + 0.25 * (2 - gap / margin)


def prices(const double[::1] distances, double radius, double margin):
    """Return what a metre costs at these distances from obstacles: about the time that it takes."""
    cdef double[::1] result = np.empty(distances.shape[0])
    cdef Py_ssize_t i
    for i in range(distances.shape[0]):
        result[i] = _price(distances[i], radius, margin)
    return np.asarray(result)


@cython.final
cdef class Lattice:
    """See the stub for the arguments."""

    cdef readonly long long work
    cdef readonly int tiles
    cdef readonly double narrowest
    cdef readonly object neck
    cdef object obstacles, ground, origin, grid, bent
    cdef double spacing, radius, margin, passable, chink, roomy, rim, bin_scale
    cdef double ring, turning, heading_x, heading_y, limit
    cdef int left, bottom, width, height, across, most_tiles, queued, capacity
    cdef bint squeezing, beyond
    cdef Tile **table
    cdef Entry *queue
    cdef Spot start, goal
    cdef Node last

    def __init__(self, obstacles, ground, start, low, high, double spacing, limits, double chink):
        self.obstacles, self.ground, self.origin, self.spacing = obstacles, ground, start, spacing
        self.radius, self.margin, self.passable = limits.radius, limits.margin, limits.passable
        self.chink = chink
        # Between two nodes that have this much room, even the longest edge is open.
        self.roomy = max(self.radius + 2 * self.margin, sqrt(self.passable**2 + 1.3 * spacing**2))
        self.rim = max(self.roomy + SHIFT * spacing, self.passable + spacing)
        self.bin_scale = BINS / (SIDE * spacing + 2 * self.rim)
        low, high = (low - start) / spacing, (high - start) / spacing
        self.left, self.bottom = <int>floor(low.real), <int>floor(low.imag)
        self.width = <int>ceil(high.real) - self.left + 1
        self.height = <int>ceil(high.imag) - self.bottom + 1
        self.across = self.width // SIDE + 1
        self.table = <Tile **>calloc(self.across * (self.height // SIDE + 1), sizeof(Tile *))
        if not self.table:
            raise MemoryError
        if ground is not None:
            self.grid = spacing * (np.arange(SIDE) + 1j * np.arange(SIDE)[:, None]).ravel()

    def __dealloc__(self):
        cdef int i
        for i in range(self.across * (self.height // SIDE + 1) if self.table else 0):
            if self.table[i]:
                free(self.table[i].xy)
                free(self.table[i])
        free(self.table)
        free(self.queue)

    def begin(self, goal, onset, double turning, double limit, int most_tiles, bint squeezing):
        """Start a search."""
        cdef int i, j, column, row
        self.ring, self.heading_x, self.heading_y = abs(onset), onset.real, onset.imag
        self.turning, self.limit, self.most_tiles = turning, limit, most_tiles
        self.squeezing, self.queued = squeezing, 0
        for i in range(self.across * (self.height // SIDE + 1)):
            for j in range(SIDE * SIDE if self.table[i] else 0):
                self.table[i].nodes[j].state = min(self.table[i].nodes[j].state, PLACED)
                self.table[i].nodes[j].cost, self.table[i].nodes[j].narrowest = INFINITY, 0
        self.start, self.goal = self._spot(self.origin), self._spot(goal)
        self.beyond = self._leads_out(1, 1, self.width - 2, self.height - 2)
        self.last = Node(0, 0, 0, 1, 1, INFINITY, 0, START, PLACED)
        cdef Node first = Node(0, 0, self.start.room, 1, 1, 0, self.passable, START, CLOSED)
        first.price = self._ground_at(self.start)
        for row in range(-2 - self.bottom, 3 - self.bottom):
            for column in range(-2 - self.left, 3 - self.left):
                self._relax(&first, START, column, row, False)
        if _apart(self.start, self.goal) < 3 * self.spacing:
            self._reach_goal(&first, START)

    def advance(self, long long work):
        """Search on for about this much work; return whether the search has ended."""
        cdef int number, column, row, way
        cdef Node *node
        work += self.work
        while self.queued and self.tiles < self.most_tiles:
            if self.work >= work:
                return False
            number = self._pop()
            if number == GOAL:
                break
            column, row = number % self.width, number // self.width
            node = self._node(column, row)
            if node.state == CLOSED:
                continue
            node.state = CLOSED
            self.work += NODE_WORK
            for way in range(16):
                self._relax(node, number, column + COLUMNS[way], row + ROWS[way], way >= 8)
            if self.beyond and self._leads_out(column, row, column, row, True):
                self._arrive(node, number, self.passable, 0.0)
            elif _apart(Spot(node.x, node.y, 0), self.goal) < 2 * self.spacing + max(
                self.passable - self.goal.room, 0.0
            ):
                self._reach_goal(node, number)
        return True

    def way(self):
        """Return the way that was found, pulled taut; or None."""
        cdef int number = self.last.before
        cdef Node *node
        cdef Spot here, later = self.goal, obstacle, neck
        cdef double so_far = self.last.narrowest
        if self.last.cost == INFINITY:
            return None
        self.narrowest = self.last.narrowest
        self.bent = [complex(later.x, later.y)]
        try:
            while True:
                here = self.start
                if number != START:
                    node = self._node(number % self.width, number // self.width)
                    here = Spot(node.x, node.y, node.room)
                if so_far == self.last.narrowest:  # the first edge that is as narrow
                    obstacle = here
                    if _apart(here, later) < 4 * self.spacing:
                        self._passing(here, later, &obstacle)
                    neck = _between(here, later, _share(here, later, obstacle.x, obstacle.y))
                    self.neck = self.origin + complex(neck.x, neck.y)
                if _apart(here, later) < 4 * self.spacing:
                    self._bend(later, here, BENDS)
                self.bent.append(complex(here.x, here.y))
                if number == START:
                    return self.origin + self._taut(np.array(self.bent[::-1]))
                number, later, so_far = node.before, here, node.narrowest
        finally:
            self.bent = None

    def cost(self, line, double least):
        """Return what a polyline costs; infinity if it passes nearer than `least` to anything."""
        cdef const double[::1] xy = (line - self.origin).view(float)
        cdef double total = 0
        cdef Py_ssize_t i
        for i in range(xy.shape[0] // 2 - 1):
            total += self._walk(_at(xy, i), _at(xy, i + 1), least)
        return total

    cdef bint _leads_out(self, int left, int bottom, int right, int top, bint rim=False):
        """Whether the goal lies past a side of these nodes; with `rim`, a side of the lattice."""
        cdef double x = self.goal.x / self.spacing - self.left
        cdef double y = self.goal.y / self.spacing - self.bottom
        return (
            (x <= left and (left <= 1 or not rim))
            or (y <= bottom and (bottom <= 1 or not rim))
            or (x >= right and (right >= self.width - 2 or not rim))
            or (y >= top and (top >= self.height - 2 or not rim))
        )

    cdef inline int _relax(self, Node *node, int number, int column, int row, bint leap) except -1:
        """Try an edge. A knight's `leap` is taken only where it is plainly open."""
        if not (0 <= column < self.width and 0 <= row < self.height):
            return 0
        cdef Node *other = self._node(column, row)
        if other.state == CLOSED:
            return 0
        cdef Spot a = Spot(node.x, node.y, node.room), b = Spot(other.x, other.y, other.room)
        cdef double length = _apart(a, b), least = min(a.room, b.room)
        cdef double cost = node.cost + length * (node.price + other.price) / 2
        if cost >= other.cost and node.narrowest <= other.narrowest:
            return 0
        if least * least - length * length / 4 < self.passable * self.passable:
            if leap or (b.room < self.passable and not self.squeezing):
                return 0
            least = self._bend(a, b, BENDS)
            # The robot may already be too near something, and must be able to leave.
            if number == START and least >= a.room - 1e-6 and b.room >= self.passable:
                least = self.passable
        if least < self.passable:
            if not self.squeezing:
                return 0
            cost = node.cost + self._squeezed(length, least)
        cost += self._turn(a, b)
        if self._improves(other, node, number, least, cost, GREED * _apart(b, self.goal)):
            self._push(other, row * self.width + column, GREED * _apart(b, self.goal))
        return 0

    cdef int _reach_goal(self, Node *node, int number) except -1:
        """Try the last edge. To a goal that is in an obstacle, any will do."""
        cdef double least = self.passable
        if self.goal.room >= self.passable:
            least = self._bend(Spot(node.x, node.y, node.room), self.goal, BENDS)
        if number == START and least >= node.room - 1e-6:
            least = self.passable
        if least >= self.passable:
            self._arrive(node, number, least, 0.0)
        elif self.squeezing:
            self._arrive(node, number, least, self._squeezed(0.0, least))
        return 0

    cdef int _arrive(self, Node *node, int number, double least, double extra) except -1:
        cdef Spot here = Spot(node.x, node.y, 0)
        cdef double cost = node.cost + extra + self._turn(here, self.goal)
        cost += (GREED if self.beyond else max(node.price, GREED)) * _apart(here, self.goal)
        if self._improves(&self.last, node, number, least, cost, 0.0):
            self._push(&self.last, GOAL, 0.0)
        return 0

    cdef inline bint _improves(
        self, Node *other, Node *node, int number, double least, double cost, double ahead
    ):
        """Take a way to a node if it is wider than the last, or as wide and cheaper."""
        cdef float narrowest = node.narrowest
        if least < self.passable:  # in hundredths of the radius, and all walls alike
            least = floor(100 * least / self.radius) * self.radius / 100
            narrowest = min(narrowest, <float>(least if least >= self.chink else 0.0))
        if cost + ahead > self.limit or narrowest < other.narrowest:
            return False
        if narrowest == other.narrowest and cost >= other.cost:
            return False
        other.cost, other.narrowest, other.before = cost, narrowest, number
        return True

    cdef inline double _squeezed(self, double length, double least):
        return SQUEEZING * length + (PIERCING if least < self.chink else 0.0)

    cdef inline double _turn(self, Spot a, Spot b):
        """Return the cost of turning, which is paid where a way leaves the ring round the start."""
        if not a.x * a.x + a.y * a.y < self.ring * self.ring <= b.x * b.x + b.y * b.y:
            return 0.0
        return self.turning * atan2(
            fabs(b.y * self.heading_x - b.x * self.heading_y),
            b.x * self.heading_x + b.y * self.heading_y,
        )

    cdef double _bend(self, Spot a, Spot b, int bends) except -1:
        """Return the room along an edge, up to `passable`, once it is bent round what it grazes."""
        cdef Spot obstacle, middle
        cdef double least = self._passing(a, b, &obstacle), share
        if least >= self.passable or least < self.chink / 2 or not bends:
            return least
        share = _share(a, b, obstacle.x, obstacle.y)
        if not 0.02 < share < 0.98:
            return least
        middle = _between(a, b, share)
        middle.room = least
        self._move_away(&middle, obstacle, self.passable + self.margin / 2 - least)
        if middle.room <= least or (middle.room < self.passable and not self.squeezing):
            return max(least, 0.0) if middle.room <= least else middle.room
        least = self._bend(a, middle, bends - 1)
        if self.bent is not None:
            self.bent.append(complex(middle.x, middle.y))
        return min(least, self._bend(middle, b, bends - 1))

    cdef double _passing(self, Spot a, Spot b, Spot *obstacle) except -1:
        """Return a segment's distance from the nearest obstacle, at most `passable`."""
        cdef int piece, pieces = 1 + <int>(_apart(a, b) / (2 * self.spacing))
        cdef double least = self.passable
        for piece in range(pieces):
            least = self._nearest(
                _between(a, b, <double>piece / pieces),
                _between(a, b, (piece + 1.0) / pieces),
                least,
                obstacle,
            )
        return least

    cdef int _move_away(self, Spot *spot, Spot obstacle, double shift) except -1:
        """Move a spot by up to `shift` from its nearest obstacle, but not past the centre line."""
        cdef double gap = spot.room, closing, x, y
        cdef double dx = (spot.x - obstacle.x) / gap, dy = (spot.y - obstacle.y) / gap
        cdef Spot moved, opposite
        cdef int attempt
        for attempt in range(3):
            moved = Spot(spot.x + shift * dx, spot.y + shift * dy, 0)
            moved.room = self._nearest(moved, moved, min(gap + shift, self.roomy), &opposite)
            if attempt == 2 or moved.room > min(gap + shift, self.roomy) - 0.002 * self.radius:
                break
            # Solve |spot + shift away - opposite| = gap + shift.
            x, y = spot.x - opposite.x, spot.y - opposite.y
            closing = 2 * (gap - x * dx - y * dy)
            if closing < 1e-9 or (x * dx + y * dy > 0 and moved.room > gap):
                break  # the same wall, which is only rough
            shift = min((x * x + y * y - gap * gap) / closing, shift)
        if moved.room > gap:
            spot[0] = moved
        return 0

    cdef double _nearest(self, Spot a, Spot b, double reach, Spot *obstacle) except -1:
        """Return a short segment's distance from the nearest obstacle, at most `reach`."""
        cdef Tile *tile = self._tile_at((a.x + b.x) / 2, (a.y + b.y) / 2)
        if not tile.xy:
            return reach
        cdef int left = self._bin(min(a.x, b.x) - reach - tile.left)
        cdef int right = self._bin(max(a.x, b.x) + reach - tile.left)
        cdef int bottom = self._bin(min(a.y, b.y) - reach - tile.bottom)
        cdef int top = self._bin(max(a.y, b.y) + reach - tile.bottom), row, i, first, last
        cdef int best = -1
        cdef double dx = b.x - a.x, dy = b.y - a.y, x, y, share, square = reach * reach
        cdef double scale = 1 / (dx * dx + dy * dy) if dx or dy else 0.0
        self.work += QUERY_WORK
        for row in range(bottom, top + 1):
            first, last = tile.starts[row * BINS + left], tile.starts[row * BINS + right + 1]
            self.work += last - first
            for i in range(first, last):
                x, y = tile.xy[2 * i] - a.x, tile.xy[2 * i + 1] - a.y
                if scale:
                    share = min(max((x * dx + y * dy) * scale, 0.0), 1.0)
                    x, y = x - share * dx, y - share * dy
                if x * x + y * y < square:
                    square, best = x * x + y * y, i
        if best < 0:
            return reach
        obstacle.x, obstacle.y = tile.xy[2 * best], tile.xy[2 * best + 1]
        return sqrt(square)

    cdef object _taut(self, line):
        """Drop the points that a straight line of no more cost can skip."""
        cdef const double[::1] xy = line.view(float)
        cdef Py_ssize_t i = 0, j, step, count = len(line)
        cdef double[::1] costs = np.zeros(count)
        cdef double least = sqrt(self.passable**2 + self.radius**2 / 16)
        cdef bint growing
        for j in range(1, count):
            costs[j] = costs[j - 1] + self._walk(_at(xy, j - 1), _at(xy, j), 0.0)
        kept = [0]
        while i < count - 1:
            j, step, growing = i + 1, 1, True
            while step:
                if j + step < count and self._walk(_at(xy, i), _at(xy, j + step), least) <= (
                    1.0001 * (costs[j + step] - costs[i])
                ):
                    j += step
                else:
                    growing = False
                step = 2 * step if growing else step // 2
            kept.append(j)
            i = j
        return line[kept]

    cdef double _walk(self, Spot a, Spot b, double least) except -1:
        """Return what a segment costs; infinity if it passes nearer than `least` to anything."""
        cdef double length = _apart(a, b), done = 0, total = 0, step, room, price
        cdef Spot here, obstacle
        while done < length:
            here = _between(a, b, done / length)
            if not (
                0 <= here.x / self.spacing - self.left + 0.5 <= self.width
                and 0 <= here.y / self.spacing - self.bottom + 0.5 <= self.height
            ):  # nothing is known out there
                return total + length - done
            room = self._nearest(here, here, self.roomy, &obstacle)
            if room < least:
                return INFINITY
            price = _price(room, self.radius, self.margin) * self._ground_at(here)
            step = min(max(self.radius / 2, room - least if least else 0.0), length - done)
            total, done = total + step * price, done + step + 1e-9
            self.work += QUERY_WORK
        return total

    cdef Spot _spot(self, place) except *:
        cdef Spot obstacle, spot = Spot((place - self.origin).real, (place - self.origin).imag, 0)
        spot.room = self._nearest(spot, spot, self.roomy, &obstacle)
        return spot

    cdef inline Node *_node(self, int column, int row) except NULL:
        cdef Node *node = &self._tile(column, row).nodes[row % SIDE * SIDE + column % SIDE]
        if node.state == UNPLACED:
            self._place(node, column, row)
        return node

    cdef int _place(self, Node *node, int column, int row) except -1:
        cdef Spot obstacle, spot
        spot = Spot((column + self.left) * self.spacing, (row + self.bottom) * self.spacing, 0)
        spot.room = self._nearest(spot, spot, self.roomy, &obstacle)
        cdef double wished = max(self.radius + 1.3 * self.margin, self.passable + self.spacing / 4)
        if self.chink / 2 < spot.room < wished:
            self._move_away(&spot, obstacle, min(SHIFT * self.spacing, wished - spot.room))
        node.x, node.y, node.room, node.state = spot.x, spot.y, spot.room, PLACED
        node.price = node.ground * _price(spot.room, self.radius, self.margin)
        return 0

    cdef inline int _index(self, double place, int first, int count):
        return <int>min(max(place / self.spacing - first + 0.5, 0.0), count - 1.0)

    cdef inline int _bin(self, double offset):
        return <int>min(max(offset * self.bin_scale, 0.0), BINS - 1.0)

    cdef inline double _ground_at(self, Spot spot) except -1:
        cdef int column = self._index(spot.x, self.left, self.width)
        cdef int row = self._index(spot.y, self.bottom, self.height)
        return self._tile(column, row).nodes[row % SIDE * SIDE + column % SIDE].ground

    cdef inline Tile *_tile_at(self, double x, double y) except NULL:
        return self._tile(
            self._index(x, self.left, self.width), self._index(y, self.bottom, self.height)
        )

    cdef inline Tile *_tile(self, unsigned int column, unsigned int row) except NULL:
        cdef Tile **tile = &self.table[row // SIDE * self.across + column // SIDE]
        if not tile[0]:
            self._fill(tile, column // SIDE * SIDE, row // SIDE * SIDE)
        return tile[0]

    cdef int _fill(self, Tile **slot, int column, int row) except -1:
        """Make a tile, from the obstacles in it and on its rim, and the ground's prices."""
        corner = complex(column + self.left, row + self.bottom) * self.spacing
        centre = corner + (SIDE - 1) / 2.0 * self.spacing * (1 + 1j)
        cdef double half = SIDE * self.spacing / 2 + self.rim, x, y
        points = self.obstacles(self.origin + centre, half) - self.origin
        cdef const double[::1] xy = points.view(float), ground = None
        cdef int i, place, count = len(points)
        cdef int[::1] bins = np.full(count, -1, np.intc)
        if self.ground is not None:
            ground = self.ground(self.origin + corner + self.grid)
        cdef Tile *tile = <Tile *>calloc(1, sizeof(Tile))
        if not tile:
            raise MemoryError
        slot[0], tile.left, tile.bottom = tile, centre.real - half, centre.imag - half
        self.tiles += 1
        self.work += TILE_WORK * (1 + (ground is not None)) + 30 * count
        for i in range(SIDE * SIDE):
            tile.nodes[i].ground = 1.0 if ground is None else ground[i]
            tile.nodes[i].cost = INFINITY
        for i in range(count):
            x, y = xy[2 * i] - tile.left, xy[2 * i + 1] - tile.bottom
            if 0 <= x <= 2 * half and 0 <= y <= 2 * half:
                bins[i] = self._bin(y) * BINS + self._bin(x)
                tile.starts[bins[i] + 2] += 1
        for i in range(2, BINS * BINS + 2):
            tile.starts[i] += tile.starts[i - 1]
        if tile.starts[BINS * BINS + 1]:
            tile.xy = <double *>calloc(2 * tile.starts[BINS * BINS + 1], sizeof(double))
            if not tile.xy:
                raise MemoryError
        for i in range(count):
            if bins[i] >= 0:
                place = tile.starts[bins[i] + 1]
                tile.starts[bins[i] + 1] += 1
                tile.xy[2 * place], tile.xy[2 * place + 1] = xy[2 * i], xy[2 * i + 1]
        return 0

    cdef int _push(self, Node *node, int number, double ahead) except -1:
        cdef double key = node.cost + ahead
        cdef int place = self.queued
        cdef Entry *grown
        if self.squeezing:  # every wider way comes first
            key += 1e9 * (<float>self.passable - node.narrowest) / self.radius
        if place == self.capacity:
            grown = <Entry *>realloc(self.queue, (2 * place + 1024) * sizeof(Entry))
            if not grown:
                raise MemoryError
            self.queue, self.capacity = grown, 2 * place + 1024
        while place and self.queue[(place - 1) // 2].key > key:
            self.queue[place] = self.queue[(place - 1) // 2]
            place = (place - 1) // 2
        self.queue[place] = Entry(key, number)
        self.queued += 1
        return 0

    cdef int _pop(self):
        cdef int number = self.queue[0].number, place = 0, child = 1
        self.queued -= 1
        cdef Entry moved = self.queue[self.queued]
        while child < self.queued:
            child += child + 1 < self.queued and self.queue[child + 1].key < self.queue[child].key
            if self.queue[child].key >= moved.key:
                break
            self.queue[place] = self.queue[child]
            place, child = child, 2 * child + 1
        self.queue[place] = moved
        return number


cdef inline Spot _at(const double[::1] xy, Py_ssize_t i):
    return Spot(xy[2 * i], xy[2 * i + 1], 0.0)
