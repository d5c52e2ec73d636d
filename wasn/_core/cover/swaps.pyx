"""Set cover with a fixed count, by swaps. A row weighs more for each step that it is left out."""

cimport cython

from ..support.arrays cimport Arena, ints


@cython.final
cdef class Swaps:
    """Takes the same 0-1 matrix in CSR and in CSC form. Every row must have a column."""

    cdef Arena arena
    cdef object arrays
    cdef const int* row_start
    cdef const int* columns
    cdef const int* column_start
    cdef const int* rows
    cdef int* count  # of the chosen columns that cover each row
    cdef int* missed  # the rows with none
    cdef int* slot  # where each of those is in `missed`
    cdef int* changed  # the step at which each column last came or went
    cdef long long* weight
    cdef long long* score  # the weight that choosing a column gains, or that dropping it loses
    cdef unsigned char* is_chosen
    cdef int n_rows, n_columns, n_missed

    def __cinit__(self, row_start, columns, column_start, rows):
        self.n_rows, self.n_columns = len(row_start) - 1, len(column_start) - 1
        self.arrays, self.arena = (row_start, columns, column_start, rows), Arena()
        self.row_start = ints(row_start, self.n_rows + 1)
        self.column_start = ints(column_start, self.n_columns + 1)
        self.columns = ints(columns, self.row_start[self.n_rows])
        self.rows = ints(rows, self.row_start[self.n_rows])
        self.count = <int*>self.arena.take(self.n_rows, sizeof(int))
        self.missed = <int*>self.arena.take(self.n_rows, sizeof(int))
        self.slot = <int*>self.arena.take(self.n_rows, sizeof(int))
        self.weight = <long long*>self.arena.take(self.n_rows, sizeof(long long))
        self.changed = <int*>self.arena.take(self.n_columns, sizeof(int))
        self.score = <long long*>self.arena.take(self.n_columns, sizeof(long long))
        self.is_chosen = <unsigned char*>self.arena.take(self.n_columns, 1)

    cdef inline void add_score(self, int row, long long amount, bint only_chosen) noexcept nogil:
        cdef int k
        for k in range(self.row_start[row], self.row_start[row + 1]):
            if self.is_chosen[self.columns[k]] == only_chosen:
                self.score[self.columns[k]] += amount

    cdef void choose(self, int column) noexcept nogil:
        cdef long long gain = self.score[column]
        cdef int k, row
        for k in range(self.column_start[column], self.column_start[column + 1]):
            row = self.rows[k]
            self.count[row] += 1
            if self.count[row] <= 2:
                self.add_score(row, -self.weight[row], self.count[row] == 2)
            if self.count[row] == 1:
                self.n_missed -= 1
                self.missed[self.slot[row]] = self.missed[self.n_missed]
                self.slot[self.missed[self.n_missed]] = self.slot[row]
        self.score[column], self.is_chosen[column] = gain, True

    cdef void drop(self, int column) noexcept nogil:
        cdef long long loss = self.score[column]
        cdef int k, row
        self.is_chosen[column] = False
        for k in range(self.column_start[column], self.column_start[column + 1]):
            row = self.rows[k]
            self.count[row] -= 1
            if self.count[row] <= 1:
                self.add_score(row, self.weight[row], self.count[row] == 1)
            if self.count[row] == 0:
                self.missed[self.n_missed], self.slot[row] = row, self.n_missed
                self.n_missed += 1
        self.score[column] = loss

    cdef inline bint is_before(self, int a, int b, int sign) noexcept nogil:
        if self.score[a] != self.score[b]:
            return sign * self.score[a] > sign * self.score[b]
        return self.changed[a] < self.changed[b]

    def mend(self, chosen, int n_steps, unsigned int seed):
        """Swap the `chosen` columns, in place, until they cover every row. Says whether they do."""
        cdef int i, k, row, out, new, newest = -1, step = 0, n = len(chosen)
        cdef int* column = ints(chosen, n)
        if not (n and 0 <= chosen.min() <= chosen.max() < self.n_columns):
            raise ValueError("some columns of the matrix must be chosen")
        with nogil:
            for i in range(self.n_columns):
                self.score[i] = self.column_start[i + 1] - self.column_start[i]
                self.is_chosen[i] = self.changed[i] = 0
            for row in range(self.n_rows):
                self.count[row], self.weight[row], self.missed[row], self.slot[row] = 0, 1, row, row
            self.n_missed = self.n_rows
            for i in range(n):
                self.choose(column[i])
            while self.n_missed and step < n_steps:
                step += 1
                out = n > 1 and newest == 0
                for i in range(n):
                    if i != newest and self.is_before(column[i], column[out], -1):
                        out = i
                self.drop(column[out])
                seed = 1664525u * seed + 1013904223u
                row, new = self.missed[(seed >> 8) % self.n_missed], column[out]
                for k in range(self.row_start[row], self.row_start[row + 1]):
                    i = self.columns[k]
                    if i != column[out] and (new == column[out] or self.is_before(i, new, 1)):
                        new = i
                self.changed[column[out]] = self.changed[new] = step
                column[out], newest = new, out
                self.choose(new)
                for i in range(self.n_missed):
                    self.weight[self.missed[i]] += 1
                    self.add_score(self.missed[i], 1, False)
        return self.n_missed == 0
