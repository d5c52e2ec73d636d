"""The chance that no gateway gets a packet. Matrices have a row for each device.

Levels are in dB above the lowest of the tables. A link's killers are the mean number of rival
packets that would each destroy one of its own.
"""

from libc.math cimport exp

from ..support.arrays cimport Arena, doubles, ints, new_doubles
from ..support.geometry cimport clamped
from ..support.threads cimport check_interrupt

import numpy as np

cdef enum:
    SIZE = 121  # levels
    STEPS = 20  # in a dB, of the table of being heard
    OVERLAPS = 4  # strata of the share of a packet that a rival overlaps
    TOP = 6  # gateways that are followed together
    MOST_PEERS = 400

N_LEVELS, STEPS_A_DB, N_OVERLAPS = SIZE, STEPS, OVERLAPS

cdef double FAINT = 1e-3  # a chance of being heard, or of a kill, that counts for nothing
cdef double POOL = 2  # the rivals that gateways share, over a link's killers. It is fitted.


def take_census(levels, modes, rates, floors, airtimes, chances):
    """Return each link's chance of being heard, and each gateway's census and erlangs.

    `chances` runs over margins, with 0 dB in its middle. A census counts packets a second.
    """
    cdef Py_ssize_t n = levels.shape[0], m = levels.shape[1], n_modes = len(floors)
    cdef int i, g, s, last = len(chances) - 1
    cdef const double* level = doubles(levels, n * m)
    cdef const int* mode = ints(modes, n)
    cdef const double* rate = doubles(rates, n)
    cdef const double* floor = doubles(floors, n_modes)
    cdef const double* airtime = doubles(airtimes, n_modes)
    cdef const double* chance = doubles(chances, last + 1)
    results = np.empty((n, m)), np.zeros((n_modes * SIZE, m)), np.zeros(m)
    cdef double* heard = doubles(results[0], n * m)
    cdef double* census = doubles(results[1], n_modes * SIZE * m)
    cdef double* erlangs = doubles(results[2], m)
    cdef double middle = (last + 1) // 2
    with nogil:
        for i in range(n):
            s = mode[i]
            for g in range(m):
                heard[g] = chance[<int>clamped((level[g] - floor[s]) * STEPS + middle, last)]
                erlangs[g] += heard[g] * rate[i] * airtime[s]
                census[(s * SIZE + <int>clamped(level[g] + 0.5, SIZE - 1)) * m + g] += rate[i]
            level += m
            heard += m
    return results


def killers_of(levels, modes, rates, exposures, by_itself):
    """Read each link's killers from its gateway's `exposures`, less the device's own part."""
    cdef Py_ssize_t n = levels.shape[0], m = levels.shape[1], size = exposures.shape[0], i, g, row
    cdef const double* level = doubles(levels, n * m)
    cdef const int* mode = ints(modes, n)
    cdef const double* rate = doubles(rates, n)
    cdef const double* exposure = doubles(exposures, size * m)
    cdef const double* own = doubles(by_itself, 3 * size)  # by a level lower, the same, and higher
    result = np.empty((n, m))
    cdef double* out = doubles(result, n * m)
    cdef double x, below, above
    cdef bint is_upper
    with nogil:
        for i in range(n):
            for g in range(m):
                x = clamped(level[g], SIZE - 1.001)
                row = <int>x
                x, row = x - row, row + mode[i] * SIZE
                is_upper = x >= 0.5
                below = exposure[row * m + g] - rate[i] * own[3 * row + 1 + is_upper]
                above = exposure[(row + 1) * m + g] - rate[i] * own[3 * row + 3 + is_upper]
                out[g] = max(below + x * (above - below), 0)
            level += m
            out += m
    return result


def pooled_misses(heard, killers, frees):
    """The quick form: all gateways face the same rivals, whose number is Poisson."""
    cdef Py_ssize_t n = heard.shape[0], m = heard.shape[1]
    cdef int i, g, k, count, n_rivals
    cdef const double* chance = doubles(heard, n * m)
    cdef const double* killer = doubles(killers, n * m)
    cdef const double* free = doubles(frees, m)
    result, arena = new_doubles(n), Arena()
    cdef double* out = doubles(result, n)
    cdef double* gets = <double*>arena.take(m, sizeof(double))
    cdef double* spared = <double*>arena.take(m, sizeof(double))
    cdef double total, weighted, q, pool, share, left, none, miss
    with nogil:
        for i in range(n):
            count, total, weighted = 0, 1e-300, 0
            for g in range(m):
                if chance[g] > FAINT:
                    gets[count], spared[count] = chance[g] * free[g], killer[g]
                    q = gets[count] / (1 + killer[g] * (1 + 0.5 * killer[g]))  # only a weight
                    total, weighted, count = total + q, weighted + q * killer[g], count + 1
            pool = min(POOL * weighted / total, 200) + 1e-12
            for k in range(count):
                if spared[k] > pool:
                    gets[k] *= exp(pool - spared[k])
                spared[k] = max(1 - spared[k] / pool, 0)
            share, left, miss, n_rivals = exp(-pool), 1, 0, 0
            while left > 1e-5:
                none = share
                for k in range(count):
                    none *= 1 - gets[k]
                    gets[k] *= spared[k]
                miss, left, n_rivals = miss + none, left - share, n_rivals + 1
                share *= pool / n_rivals
            out[i] = min(miss + max(left, 0) * none / max(share * n_rivals / pool, 1e-300), 1)
            chance += m
            killer += m
    return result


cdef int best_gateways(const double* heard, const double* killer, int m, int* best) noexcept nogil:
    cdef double gets[TOP]
    cdef double q
    cdef int g, k, count = 0
    for g in range(m):
        q = heard[g] * exp(-killer[g]) if heard[g] > FAINT else 0
        if q > 0 and (count < TOP or q > gets[TOP - 1]):
            count = min(count + 1, TOP)
            k = count - 1
            while k and q > gets[k - 1]:
                gets[k], best[k] = gets[k - 1], best[k - 1]
                k -= 1
            gets[k], best[k] = q, g
    return count


cdef void add_rival(const double** kills, int count, double weight, double* joint) noexcept nogil:
    """Add to `joint`, for each set of gateways, the chance that this rival kills at any."""
    cdef double spared[(1 << TOP) * OVERLAPS]
    cdef double total
    cdef int k, subset, new, w
    for w in range(OVERLAPS):
        spared[w] = 1
    for k in range(count):
        for subset in range(1 << k):
            new, total = subset + (1 << k), 0
            for w in range(OVERLAPS):
                spared[new * OVERLAPS + w] = spared[subset * OVERLAPS + w] * (1 - kills[k][w])
                total += spared[new * OVERLAPS + w]
            joint[new] += weight * (1 - total / OVERLAPS)


def joint_misses(levels, heard, killers, devices, overlaps, kills, frees, weights):
    """The full form, for the `devices` of one mode: inclusion and exclusion over their gateways.

    Each meets a packet of device j `overlaps[j]` times, and `kills` is by the two levels and the
    overlap. `frees` has a row for each state of the gateways' paths, whose chances are `weights`.
    """
    cdef Py_ssize_t n = levels.shape[0], m = levels.shape[1]
    cdef int size = len(devices), n_states = len(weights)
    cdef const double* level = doubles(levels, n * m)
    cdef const double* all_heard = doubles(heard, n * m)
    cdef const double* all_killers = doubles(killers, n * m)
    cdef const int* device = ints(devices, size)
    cdef const double* overlap = doubles(overlaps, size)
    cdef const double* kill = doubles(kills, SIZE * SIZE * OVERLAPS)
    cdef const double* free = doubles(frees, n_states * m)
    cdef const double* weight = doubles(weights, n_states)
    result, arena = new_doubles(size), Arena()
    cdef double* out = doubles(result, size)
    cdef unsigned char* rounded = <unsigned char*>arena.take(size * m, 1)
    cdef const double* chance
    cdef const double* killer
    cdef const double* found[TOP]
    cdef double joint[1 << TOP]
    cdef double term[1 << TOP]
    cdef int best[TOP]
    cdef int i, j, g, k, z, count, n_struck, subset, stride = (size - 1) // MOST_PEERS + 1
    cdef double miss, alone, unheard, elsewhere
    for i in range(size):
        for g in range(m):
            rounded[i * m + g] = <int>clamped(level[device[i] * m + g] + 0.5, SIZE - 1)
    with nogil:
        for i in range(size):
            chance = all_heard + device[i] * m
            killer = all_killers + device[i] * m
            count = best_gateways(chance, killer, m, best)
            for subset in range(1 << count):
                joint[subset] = 0
            j = i % stride if count > 1 else size
            while j < size:
                n_struck = 0
                for k in range(count):
                    g = rounded[i * m + best[k]] * SIZE
                    found[k] = kill + (g + rounded[j * m + best[k]]) * OVERLAPS
                    n_struck += found[k][OVERLAPS - 1] > FAINT
                if n_struck > 1 and j != i:  # any other strikes the gateways apart
                    add_rival(found, count, stride * overlap[j], joint)
                j += stride
            miss, unheard, elsewhere = 0, 1, 1
            for subset in range(1 << count):
                joint[subset] = exp(-joint[subset])
            for z in range(n_states):
                term[0] = weight[z]
                miss += weight[z]
                for k in range(count):
                    g = best[k]
                    alone = chance[g] * free[z * m + g] * exp(-killer[g])
                    alone /= max(joint[1 << k], 1e-300)
                    for subset in range(1 << k):
                        term[subset + (1 << k)] = -term[subset] * alone
                        miss += term[subset + (1 << k)] * joint[subset + (1 << k)]
            if count == TOP:  # the rest are taken to help only if these do not hear
                for k in range(count):
                    unheard *= 1 - chance[best[k]]
                for g in range(m):
                    n_struck = 0
                    for k in range(count):
                        n_struck += best[k] == g
                    if chance[g] > FAINT and not n_struck:
                        elsewhere *= 1 - chance[g] * free[g] * exp(-killer[g])
                miss -= unheard * (1 - elsewhere)
            out[i] = clamped(miss, 1)
            if i % 1024 == 1023:
                check_interrupt()
    return result
