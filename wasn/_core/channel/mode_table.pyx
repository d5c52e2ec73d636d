"""What a link costs: that of the cheapest mode that can bear its path loss."""

cimport cython

from ..support.arrays cimport doubles, ints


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

    def set_nodes(self, local, floors, through):
        """Give each node's own loss and its floor, and the loss for each difference of floors."""
        if floors.max() - floors.min() >= len(through):
            raise ValueError("there must be a loss for each difference of floors")
        self.of_nodes = local, floors, through
        self.local, self.floor = doubles(local, len(local)), ints(floors, len(local))
        self.through = doubles(through, len(through))
