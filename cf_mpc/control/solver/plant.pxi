# From the user's problem to independent blocks of size 1, and from their solutions back.

# Arrays over coordinates hold the n states and then the m inputs.
cdef struct Task:
    int n, m, horizon, max_iterations
    bint shared, terminal, quadratic, bounded
    double linear_price, quadratic_price
    const double* scale
    const double* lower
    const double* upper
    const double* reference      # horizon x n
    double* A
    double* B
    double* x0

cdef struct Answer:
    double* inputs
    double* states
    double* ledger               # 4 x horizon x (n + m), in the order of `Page`
    double* terminal             # 2 x blocks: specifications, then multipliers
    int blocks
    int iterations
    double cost

cdef enum Page:
    SPECIFICATIONS, MULTIPLIERS, BENDS, BOUND_MULTIPLIERS

# A state this little past its bound, over the block's size, is on it.
cdef double ON_THE_BOUND = 1e-9


cdef inline int leader(int* label, int i) nogil:
    while label[i] != i:
        label[i] = label[label[i]]
        i = label[i]
    return i


cdef int label_blocks(const double* A, const double* B, int n, int m, int* label) nogil:
    """Label each coordinate with the first one of its block; return how many blocks have states."""
    cdef int i, j, first, second, blocks = 0
    for i in range(n + m):
        label[i] = i
    for i in range(n):
        for j in range(n + m):
            if (A[i * n + j] if j < n else B[i * m + j - n]) != 0.0:
                first, second = leader(label, i), leader(label, j)
                label[max(first, second)] = min(first, second)
    for i in range(n + m):
        label[i] = leader(label, i)
        blocks += i < n and label[i] == i
    return blocks


cdef void count_members(Task* task, const int* label, int first, int* n, int* m) nogil:
    cdef int i
    n[0] = m[0] = 0
    for i in range(first, task.n + task.m):
        if label[i] == first:
            (n if i < task.n else m)[0] += 1


cdef void load_model(Block* b, Task* task, const int* label, int first) nogil:
    cdef int i, j, row, column, width = 0
    cdef double entry
    count_members(task, label, first, &b.n, &b.m)
    for i in range(first, task.n + task.m):
        if label[i] == first:
            b.member[width] = i
            width += 1
    b.staged = b.horizon * width
    b.total = b.staged + (width if b.shared else 0)
    b.priced = b.staged if b.shared else 0
    for i in range(b.n):
        row = b.member[i]
        for j in range(width):
            column = b.member[j]
            if j < b.n:
                entry = task.A[row * task.n + column]
            else:
                entry = task.B[row * task.m + column - task.n]
            b.F[i * width + j] = entry * (task.scale[column] / task.scale[row])
    list_nonzeros(b)


cdef void load_drift(Block* b, Task* task) nogil:
    """drift_t = A r_{t-1} - r_t, where x0 stands in for the reference before the first.

    The diagonal's share is summed as a difference, so a far-off origin costs no accuracy.
    """
    cdef int t, i, j, row
    cdef const double* before = task.x0
    cdef const double* now = task.reference
    cdef const double* weights
    cdef double drift
    for t in range(b.horizon):
        for i in range(b.n):
            row = b.member[i]
            weights = task.A + row * task.n
            drift = (before[row] - now[row]) + (weights[row] - 1.0) * before[row]
            for j in range(b.n):
                if j != i:
                    drift += weights[b.member[j]] * before[b.member[j]]
            b.drift[t * b.n + i] = drift / task.scale[row]
        before = now
        now += task.n


cdef void load_sides(Block* b, Task* task) nogil:
    cdef int t, i, coordinate, width = b.n + b.m
    cdef double centre, scale
    cdef Kind kind
    for i in range(width):
        coordinate = b.member[i]
        scale = task.scale[coordinate]
        kind = SOFT if i < b.n else HARD
        for t in range(b.horizon):
            centre = task.reference[t * task.n + coordinate] if i < b.n else 0.0
            if task.upper[coordinate] < INFINITY:
                add_side(b, kind, t * width + i, 1.0, (task.upper[coordinate] - centre) / scale)
            if task.lower[coordinate] > -INFINITY:
                add_side(b, kind, t * width + i, -1.0, (centre - task.lower[coordinate]) / scale)


cdef void normalise(Block* b, Task* task) nogil:
    """Divide the block by its size. The quartic is homogeneous, so only the prices change."""
    cdef int k
    cdef double unit = largest(b.drift, b.horizon * b.n)
    for k in range(b.side_count):
        unit = larger(-b.sides[k].limit, unit)
    b.unit = unit = unit if unit > 0.0 else 1.0
    for k in range(b.horizon * b.n):
        b.drift[k] /= unit
    for k in range(b.side_count):
        b.sides[k].limit = smaller(b.sides[k].limit / unit, 1e100)
    for k in range(b.n, b.n + b.m):
        b.lower[k] = task.lower[b.member[k]] / (task.scale[b.member[k]] * unit)
        b.upper[k] = task.upper[b.member[k]] / (task.scale[b.member[k]] * unit)
    b.linear_price = task.linear_price / unit
    b.quadratic_price = task.quadratic_price
    if not b.quadratic:
        b.linear_price = smaller(b.linear_price / unit / unit, 1e100)
        b.quadratic_price = smaller(b.quadratic_price / unit / unit, 1e100)


cdef void roll_out_within_bounds(Block* b) nogil:
    """Make an unfinished iterate a plan that can be run: bounded inputs, and their states."""
    cdef int k, t, width = b.n + b.m
    cdef double* y = b.scratch
    fill(y, b.n, 0.0)
    for t in range(b.horizon):
        for k in range(b.n, width):
            y[k] = b.z[t * width + k] if isfinite(b.z[t * width + k]) else 0.0
            y[k] = smaller(larger(y[k], b.lower[k]), b.upper[k])
        take_stage(b, t, y)


cdef inline double* page(Task* task, Answer* answer, Page which) nogil:
    return answer.ledger + <int> which * task.horizon * (task.n + task.m)


cdef void store_coordinate(Block* b, Task* task, Answer* answer, int i) nogil:
    """Write one coordinate's plan, specifications and multipliers, and add its cost."""
    cdef int t, width = b.n + b.m, columns = task.n + task.m, coordinate = b.member[i]
    cdef double* specifications = page(task, answer, SPECIFICATIONS) + coordinate
    cdef double* multipliers = page(task, answer, MULTIPLIERS) + coordinate
    cdef double value, square, most = 0.0, cost = 0.0
    for t in range(b.horizon):
        value = b.z[t * width + i] * b.unit
        square = value * value
        most = larger(square, most)
        cost += square if b.quadratic else square * square
        specifications[t * columns] = square
        multipliers[t * columns] = 1.0 if b.quadratic else 2.0 * square
        value *= task.scale[coordinate]
        if i < b.n:
            answer.states[t * task.n + coordinate] = value + task.reference[t * task.n + coordinate]
        else:
            answer.inputs[t * task.m + coordinate - task.n] = smaller(
                larger(value, task.lower[coordinate]), task.upper[coordinate]
            )
    if b.shared:
        cost = most * most
        for t in range(b.horizon):
            specifications[t * columns] = most
            multipliers[t * columns] = 0.0
    answer.cost += cost


cdef void store_sides(Block* b, Task* task, Answer* answer) nogil:
    """Write what bent and the sides' multipliers, and add the price paid."""
    cdef int k, at, width = b.n + b.m
    cdef double bend, price_unit = b.unit if b.quadratic else b.unit * b.unit * b.unit
    cdef Side* s
    for k in range(b.side_count):
        s = b.sides + k
        at = s.at // width * (task.n + task.m) + b.member[s.at % width]
        if s.kind == SHARED:
            # The multiplier of z^2 <= s, from that of |z| <= radius.
            page(task, answer, MULTIPLIERS)[at] += (
                s.price * b.unit * b.unit / (2.0 * larger(b.z[s.radius], NEGLIGIBLE))
            )
            continue
        page(task, answer, BOUND_MULTIPLIERS)[at] += s.sign * s.price * price_unit
        if s.kind == SOFT and excess(b, s) > ON_THE_BOUND * b.size:
            bend = excess(b, s) * b.unit
            page(task, answer, BENDS)[at] = s.sign * bend
            answer.cost += bend * (task.linear_price + task.quadratic_price * bend)


cdef void store_terminal(Block* b, Answer* answer, int index) nogil:
    cdef double value = terminal_value(b, 0.0) * b.unit * b.unit
    answer.terminal[index] = value
    answer.terminal[answer.blocks + index] = 1.0 if b.quadratic else 2.0 * value
    answer.cost += value if b.quadratic else value * value


cdef Outcome solve_blocks(Block* b, Task* task, Answer* answer, const int* label) nogil:
    cdef int first, i, index = 0
    cdef Outcome outcome, worst = SOLVED
    fill(page(task, answer, BENDS), 2 * task.horizon * (task.n + task.m), 0.0)
    for first in range(task.n + task.m):
        if label[first] != first:
            continue
        load_model(b, task, label, first)
        if b.terminal and not find_terminal_weight(b.W, b.F, b.scratch, b.n, b.m):
            return NO_TERMINAL_WEIGHT
        load_drift(b, task)
        b.side_count = 0
        if task.bounded:
            load_sides(b, task)
        normalise(b, task)
        outcome = solve_block(b)
        if outcome != SOLVED:
            roll_out_within_bounds(b)
            worst = outcome
        for i in range(b.n + b.m):
            store_coordinate(b, task, answer, i)
        store_sides(b, task, answer)
        if b.terminal and b.n:
            store_terminal(b, answer, index)
            index += 1
        answer.iterations = max(answer.iterations, b.iterations)
    return worst if isfinite(answer.cost) else DIVERGED


cdef Outcome solve_task(Task* task, Answer* answer, const int* label, Arena* arena) nogil:
    cdef Block b
    cdef int first, n, m, most_n = 0, most_m = 0
    for first in range(task.n + task.m):
        if label[first] == first:
            count_members(task, label, first, &n, &m)
            most_n, most_m = max(most_n, n), max(most_m, m)
    b.horizon, b.max_iterations = task.horizon, task.max_iterations
    b.shared, b.terminal, b.quadratic = task.shared, task.terminal, task.quadratic
    reserve(&b, arena, most_n, most_m, task.bounded)
    if arena.exhausted:
        return OUT_OF_MEMORY
    answer.cost, answer.iterations = 0.0, 0
    return solve_blocks(&b, task, answer, label)
