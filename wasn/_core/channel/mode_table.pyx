"""What a link costs: that of the cheapest mode that can bear its path loss."""

cimport cython

from ..support.arrays cimport doubles, flags


@cython.final
cdef class ModeTable:
    """`table` has shape (2, modes, 3): a limit in dB, and the costs of sending and receiving."""

    def __cinit__(
        self, PathLoss path not None, table, double penalty, tolerances, double max_range
    ):
        self.max_range = max_range
        self.path, self.kept = path, (table, tolerances)
        self.penalty, self.n_modes = penalty, table.shape[1]
        if tolerances is not None:
            self.tolerance = doubles(tolerances, len(tolerances))
        if self.n_modes < 1:
            raise ValueError("there must be a mode")
        self.modes = <const Mode*>doubles(table, 6 * self.n_modes)

    def set_nodes(self, local, is_leaf):
        """Give the dB that each node adds to its links, and whether it forwards nothing."""
        self.local, self.is_leaf = doubles(local, len(local)), flags(is_leaf, len(local))
        self.of_nodes = local, is_leaf
