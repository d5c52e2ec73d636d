"""Flow Augmentation's steps: the charge that is left, and the price that it puts on energy."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from ..support.arrays cimport Arena, doubles, ints, new_doubles
from ..support.threads cimport check_interrupt

cdef double MOST_STEPS = 10  # no step spends more of any battery than the share of this many
cdef double LEAST_PRICE = 1e-12  # of the highest, so that free relays still take short links

# The cheapest paths on a list of links, kept from step to step. All the sinks are node n.
ctypedef struct Tree:
    int n
    const double* send
    const double* receive
    int* start
    int* target
    int* link  # that each sensor takes
    int* order  # each sensor before its target
    int* waiting
    double* cost


cdef void set_prices(Batteries self, double lowest) noexcept nogil:
    cdef int i, n = self.n, power = self.steepness
    cdef double* price = self.price
    cdef double* factor = self.drain
    cdef double highest = 0
    for i in range(n):
        price[i], factor[i] = self.per_joule[i], lowest / self.left[i]
    while power:
        if power & 1:
            for i in range(n):
                price[i] *= factor[i]
        for i in range(n):
            factor[i] *= factor[i]
        power >>= 1
    for i in range(n):
        highest = max(highest, price[i])
    highest = 1 / highest
    for i in range(n):
        price[i] = max(price[i] * highest, LEAST_PRICE)


cdef double spend(Batteries self, const double* watts) noexcept nogil:
    cdef double fastest = 0, lowest = 1, life, seconds
    cdef int i
    for i in range(self.n):
        self.drain[i] = (watts[i] + self.idle[i]) * self.per_joule[i]
        fastest = max(fastest, self.drain[i])
    if not fastest:  # these routes last for ever
        self.is_spent = True
        return max(self.elapsed, 1.0)
    life = self.elapsed / (1 - self.lowest) if self.elapsed else 1 / fastest  # as it looks so far
    seconds = min(self.step * life, min(MOST_STEPS * self.step, self.lowest) / fastest)
    for i in range(self.n):
        self.left[i] -= seconds * self.drain[i]
        lowest = min(lowest, self.left[i])
    self.elapsed += seconds
    self.lowest, self.is_spent = lowest, not lowest > self.step
    if not self.is_spent:
        set_prices(self, lowest)
    return seconds


cdef inline double cost_by(const Tree* t, const double* price, int i, int k) noexcept nogil:
    return price[i] * t.send[k] + price[t.target[k]] * t.receive[k] + t.cost[t.target[k]]


cdef void sort_upstream_first(Tree* t) noexcept nogil:
    cdef int i, j, k, tail = 0
    memset(t.waiting, 0, (t.n + 1) * sizeof(int))
    for i in range(t.n):
        t.waiting[t.target[t.link[i]]] += 1
    for i in range(t.n):
        t.order[tail] = i
        tail += t.waiting[i] == 0
    for k in range(t.n):
        j = t.target[t.link[t.order[k]]]
        t.waiting[j] -= 1
        t.order[tail] = j
        tail += (t.waiting[j] == 0) & (j < t.n)


cdef void mend(Tree* t, const double* price) noexcept nogil:
    """Bellman-Ford, from costs that some routes have. Only a gain changes a link, so none loops."""
    cdef int i, k, place = t.n, quiet = 0
    cdef double least
    cdef bint has_changed = False
    while quiet < t.n:
        place = (place or t.n) - 1
        i, least = t.order[place], INFINITY
        for k in range(t.start[i], t.start[i + 1]):
            least = min(least, cost_by(t, price, i, k))
        quiet += 1
        if least < t.cost[i]:
            t.cost[i], quiet = least, 1
            k = t.start[i]
            if cost_by(t, price, i, t.link[i]) > least:
                while cost_by(t, price, i, k) > least:
                    k += 1
                t.link[i], has_changed = k, True
    if has_changed:
        sort_upstream_first(t)


cdef int spend_on_tree(
    Batteries self, Tree* t, const double* rate, double* flow, double* sent
) except -1 nogil:
    cdef double* watts = sent + t.n + 1
    cdef double seconds
    cdef int i, k, place, steps = 0
    while not self.is_spent:
        mend(t, self.price)
        for i in range(t.n):
            sent[i], watts[i] = rate[i], 0
        for place in range(t.n):
            i = t.order[place]
            k = t.link[i]
            sent[t.target[k]] += sent[i]
            watts[i] += sent[i] * t.send[k]
            watts[t.target[k]] += sent[i] * t.receive[k]
        seconds = spend(self, watts)
        for place in range(t.n - 1, -1, -1):
            i = t.order[place]
            flow[t.link[i]] += seconds * sent[i]
            t.cost[i] = cost_by(t, self.price, i, t.link[i])
        steps += 1
        if steps % 1024 == 0:
            check_interrupt()
    return 0


@cython.final
cdef class Batteries:
    """Each `step` is a share of the network's life, and `steepness` is the power of the charge."""

    cdef readonly object prices  # of each sensor's energy, for the next step
    cdef readonly bint is_spent
    cdef Arena arena
    cdef int n, steepness
    cdef double step, elapsed, lowest
    cdef double* price
    cdef double* per_joule
    cdef double* idle
    cdef double* left
    cdef double* drain

    def __cinit__(self, joules, idle, double step, int steepness):
        cdef int i, n = len(joules)
        cdef const double* full = doubles(joules, n)
        cdef const double* draw = doubles(idle, n)
        self.n, self.step, self.steepness, self.lowest = n, step, steepness, 1
        self.arena, prices = Arena(), new_doubles(n + 1)
        self.price, self.prices = doubles(prices, n + 1), prices[:n]
        self.per_joule = <double*>self.arena.take(4 * n, sizeof(double))
        self.idle, self.left = self.per_joule + n, self.per_joule + 2 * n
        self.drain, self.price[n] = self.per_joule + 3 * n, 0
        for i in range(n):
            self.per_joule[i], self.idle[i], self.left[i] = 1 / full[i], draw[i], 1
        set_prices(self, 1)

    def spend(self, watts):
        """Take a step in which the radios draw this much, and return its seconds."""
        return spend(self, doubles(watts, self.n))

    def spend_on_links(self, senders, targets, sending, receiving, rates):
        """Take every step, by the cheapest paths on these links. Returns the bits that each took.

        The links are in order of sender, and give every sensor a route.
        """
        cdef int i, k, n = self.n, count = len(senders)
        cdef const int* sender = ints(senders, count)
        cdef const int* target = ints(targets, count)
        cdef const double* rate = doubles(rates, n)
        cdef int* block = <int*>self.arena.take(4 * (n + 1) + count, sizeof(int))
        cdef double* cost = <double*>self.arena.take(3 * (n + 1), sizeof(double))
        cdef Tree t = Tree(
            n, doubles(sending, count), doubles(receiving, count), block, block + 4 * (n + 1),
            block + n + 1, block + 2 * (n + 1), block + 3 * (n + 1), cost,
        )
        flows = new_doubles(count)
        cdef double* flow = doubles(flows, count)
        memset(cost, 0, 3 * (n + 1) * sizeof(double))
        t.start[0] = 0
        for k in range(count):
            t.start[sender[k] + 1], t.target[k], flow[k] = k + 1, min(target[k], n), 0
        for i in range(n):
            t.link[i], t.order[i], t.cost[i] = t.start[i], i, INFINITY
        with nogil:
            mend(&t, self.price)
            sort_upstream_first(&t)
            spend_on_tree(self, &t, rate, flow, cost + n + 1)
        return flows
