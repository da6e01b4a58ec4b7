# cython: boundscheck=False, wraparound=False
"""Hybrid A*: trees of moves from the start and from the goal, joined by a shot.

A move is cut short where it would come too near something, and poses are told apart more finely
where there is less room. So the tree at the tighter end finds its own way out, by shunting if it
must. Costs are seconds.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, cos, fabs, floor, sin

from heapq import heapify, heappop, heappush

cdef double CRAMPED = 1.0  # times its seconds that are added to a move with no room at all
cdef double NOISE = 0.008  # m by which a gap that is already too small may shrink
cdef long AIM = 1200  # the work of aiming shots of one radius, in looks at a point
cdef int TRIES = 3  # shots that are checked from each pose


@cython.no_gc
cdef class Node:
    """A pose, with the move between it and its parent as the robot will drive it."""

    cdef Node parent
    cdef double x, y, yaw, way, steering, travel, turn, gap, margin, cost, estimate, boredom, rank
    cdef bint aimed

    def __lt__(self, Node other):
        return self.rank < other.rank

    cdef tuple state(self):
        return self.x, self.y, self.yaw, self.way, self.steering

    cdef void move(self, double travel, double turn):
        if fabs(turn) > 1e-9:
            travel *= sin(turn / 2) / (turn / 2)
        self.x += travel * cos(self.yaw + turn / 2)
        self.y += travel * sin(self.yaw + turn / 2)
        self.yaw += turn


cdef class Tree:
    """One end's. `sense` is 1 at the start, and -1 at the goal, whose tree grows back in time."""

    cdef int sense
    cdef list open
    cdef set closed
    cdef dict outposts, visits
    cdef object wavefront
    cdef Node root

    def __init__(self, int sense, wavefront):
        self.sense, self.wavefront = sense, wavefront
        self.open, self.closed, self.outposts, self.visits = [], set(), {}, {}


cdef Node node_at(state):
    cdef Node node = Node()
    node.x, node.y, node.yaw, node.way, node.steering = state
    return node


cdef class Trees:
    """The search at one margin.

    Args:
        gaps: Knows the obstacles.
        shots: Prices the moves.
        move_set: The moves, the shots' radii, and the sizes.
        start: Its x, y, yaw, way and steering.
        goal: Likewise. A yaw of NaN is any.
        wavefronts: From the start and from the goal.

    Attributes:
        seconds: The cost of the best manoeuvre so far.
        moves: Its travels and turns, or None.
    """

    cdef readonly double seconds
    cdef readonly object moves
    cdef object gaps, shots, move_set
    cdef const double[:, ::1] found
    cdef Tree ahead, back
    cdef double margin, wished, cell, radius, centre, speed, haste, tedium

    def __init__(self, gaps, shots, move_set, start, goal, wavefronts):
        self.gaps, self.shots, self.move_set, self.found = gaps, shots, move_set, shots.found
        self.margin, self.wished, self.cell = move_set.margin, move_set.wished, move_set.cell
        self.radius, self.centre, self.speed = move_set.radius, move_set.centre, move_set.speed
        self.seconds, self.tedium = INFINITY, move_set.tedium
        self.ahead, self.back = Tree(1, wavefronts[1]), Tree(-1, wavefronts[0])
        self.ahead.root, self.back.root = node_at(start), node_at(goal)
        self.plant(self.ahead, self.ahead.root)
        if goal[2] == goal[2]:
            self.plant(self.back, self.back.root)
            return
        for k in range(32):
            self.plant(self.back, node_at((goal[0], goal[1], k * M_PI / 16, NAN, NAN)))

    cdef plant(self, Tree tree, Node node):
        node.gap = self.gaps.at(node.x, node.y, node.yaw)
        node.margin = min(self.margin, max(node.gap - NOISE, node.gap / 2))
        if node.margin > 0 and (node is tree.root or node.gap > self.margin):
            heappush(tree.open, node)

    @property
    def stuck_at_the_start(self):
        """Whether that is the end with fewer ways to go on."""
        return len(self.ahead.open) < len(self.back.open)

    def grow(self, long work, double haste):
        """Go on until the gaps' work has reached `work`. Return whether there is more to try.

        `haste` weighs the estimates, and so trades the best way for a quick answer.
        """
        cdef Tree tree, other
        cdef Node node
        self.haste = haste
        for tree in self.ahead, self.back:
            for node in tree.open:
                node.rank = node.cost + haste * node.estimate + node.boredom
            heapify(tree.open)
        while self.gaps.work < work:
            if not (self.ahead.open and self.back.open):
                return False
            if max((<Node>self.ahead.open[0]).rank, (<Node>self.back.open[0]).rank) > (
                haste * self.seconds
            ):
                return False
            # The tree that has fewer ways to go on is in the tighter place.
            tree, other = self.ahead, self.back
            if len(other.open) + len(other.closed) / 2. < len(tree.open) + len(tree.closed) / 2.:
                tree, other = other, tree
            self.take(tree, other, heappop(tree.open))
        return True

    cdef take(self, Tree tree, Tree other, Node node):
        cdef double cell = self.cell, estimate
        cdef int level = 0
        while level < self.move_set.levels and cell > 2 * node.gap:
            cell, level = cell / 2, level + 1
        key = (self.key(node, cell) * 3 + (<int>node.way + 1 if node.parent else 1)) * 8 + level
        if key in tree.closed:
            return
        district = self.key(node, 4 * self.cell)
        node.boredom = self.tedium * tree.visits.get(district, 0)
        if not node.aimed and self.rerank(tree, node):
            return
        if not node.aimed:
            node.aimed, estimate = True, self.aim(tree, node, other.root, self.move_set.radii)
            self.shoot(tree, node, other.root)
            if node.estimate < estimate < INFINITY:
                node.estimate = estimate
        if self.rerank(tree, node):
            return
        tree.closed.add(key)
        tree.visits[district] = tree.visits.get(district, 0) + 1
        tree.outposts.setdefault(district, node)
        if (<Node>other.outposts.get(district, other.root)).parent is not None:
            self.meet(tree, node, other.outposts[district])
        for travel, turn in self.move_set.moves:
            self.branch(tree, node, travel, turn)

    cdef bint rerank(self, Tree tree, Node node) except -1:
        """Put a node back, if it has turned out to be worse than it was taken for."""
        cdef double rank = node.cost + self.haste * node.estimate + node.boredom
        self.gaps.work += AIM // 8
        if rank <= node.rank + 4 * self.tedium + 1e-9:
            return False
        node.rank = rank
        heappush(tree.open, node)
        return True

    cdef long long key(self, Node node, double cell):
        cdef double turns = node.yaw / (2 * M_PI)
        cdef long long column = <long long>floor((node.x - self.ahead.root.x) / cell)
        cdef long long row = <long long>floor((node.y - self.ahead.root.y) / cell)
        turns = (turns - floor(turns)) * 2 * M_PI * self.radius / cell
        return (column * 262144 + row) * 16384 + <long long>turns

    cdef branch(self, Tree tree, Node parent, double travel, double turn):
        cdef double share = self.gaps.run(
            parent.x, parent.y, parent.yaw, parent.gap,
            tree.sense * travel, tree.sense * turn, parent.margin,
        )
        self.gaps.work += AIM // 4
        if share * (fabs(travel) + self.radius * fabs(turn)) < 2 * NOISE:
            return
        cdef Node node = node_at(parent.state())
        node.parent, node.travel, node.turn = parent, share * travel, share * turn
        node.move(tree.sense * node.travel, tree.sense * node.turn)
        node.gap = self.gaps.last
        node.margin = min(self.margin, max(parent.margin, node.gap - NOISE))
        node.cost, node.way, node.steering = self.shots.seconds(
            parent.way, parent.steering, node.travel, node.turn
        )
        node.cost += parent.cost + self.cramped(node.travel, node.turn)
        node.estimate = tree.wavefront.distance(
            node.x + self.centre * cos(node.yaw), node.y + self.centre * sin(node.yaw)
        ) / self.speed
        node.rank = node.cost + self.haste * node.estimate
        if node.cost < self.seconds:
            heappush(tree.open, node)

    cdef double cramped(self, double travel, double turn):
        """Return the seconds that the latest run is charged for its lack of room."""
        cdef double room = (self.gaps.least + self.gaps.last) / 2 / self.wished
        cdef double stride = max(fabs(travel), self.radius * fabs(turn))
        return CRAMPED * max(1 - room, 0.0) * stride / self.speed

    cdef double aim(self, Tree tree, Node node, Node target, radii):
        self.gaps.work += AIM * len(radii)
        if tree.sense < 0:
            node, target = target, node
        return self.shots.aim(node.state(), target.state(), radii)

    cdef meet(self, Tree tree, Node node, Node outpost):
        """Shoot at where the other tree was a little earlier, which leaves room to swerve."""
        for _ in range(2):
            if outpost.parent.parent is not None:
                outpost = outpost.parent
        self.aim(tree, node, outpost, self.move_set.radii)
        self.shoot(tree, node, outpost)

    cdef shoot(self, Tree tree, Node node, Node target):
        """Check the quickest of the latest shots, and keep one that is free and the best so far."""
        cdef Node first = node if tree.sense > 0 else target
        cdef Node last = target if tree.sense > 0 else node
        cdef double tried = -1.0, seconds
        cdef int i, best, count = self.shots.count
        for _ in range(TRIES):
            best, seconds = -1, self.seconds - first.cost - last.cost
            for i in range(count):
                if tried < self.found[i, 0] < seconds:
                    best, seconds = i, self.found[i, 0]
            if best < 0:
                return
            tried = seconds + 1e-9
            seconds += first.cost + last.cost + self.check(first, last, best)
            if seconds < self.seconds:
                shot = [(self.found[best, i], self.found[best, i + 1]) for i in (1, 3, 5)]
                self.seconds, self.moves = seconds, chain(first)[::-1] + shot + chain(last)

    cdef double check(self, Node first, Node last, int shot):
        """Return what a shot is charged for its lack of room, which is infinite if it is shut."""
        cdef int sense = -1 if last.yaw == last.yaw and last.gap < first.gap else 1
        cdef Node end = first if sense > 0 else last  # the tighter, where it most likely fails
        cdef Node node = node_at(end.state())
        cdef double gap = end.gap, margin = end.margin, seconds = 0.0, travel, turn
        cdef int i
        for i in range(3 - 2 * sense, 3 + 3 * sense, 2 * sense):
            travel, turn = sense * self.found[shot, i], sense * self.found[shot, i + 1]
            if self.gaps.run(node.x, node.y, node.yaw, gap, travel, turn, margin) < 1:
                return INFINITY
            node.move(travel, turn)
            gap, seconds = self.gaps.last, seconds + self.cramped(travel, turn)
            margin = min(self.margin, max(margin, gap - NOISE))
        return seconds


cdef list chain(Node node):
    moves = []
    while node.parent is not None:
        moves.append((node.travel, node.turn))
        node = node.parent
    return moves
