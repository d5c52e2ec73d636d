"""A linear program in HiGHS, which goes on from its last basis when it is changed."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._core.support.types import Floats, Indices


class LinearProgram:
    """Minimise the cost of columns that are at least 0, with each row's sum within its limits."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike, **options: Any) -> None:
        import highspy  # most solves need not wait for it

        self._api, self.highs = highspy, highspy.Highs()
        self.set(output_flag=False, **options)
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        none = np.zeros(0, np.int32)
        self.highs.addRows(len(lower), lower.copy(), upper.copy(), 0, none, none, np.zeros(0))

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add(
        self, costs: Floats, terms: sparse.csc_array, most: float = math.inf, *, whole: bool = False
    ) -> None:
        """Add a column for each of ``terms``."""
        first, n = self.highs.getNumCol(), len(costs)
        entries = terms.indptr[:-1].astype(np.int32), terms.indices.astype(np.int32), terms.data
        self.highs.addCols(n, costs, np.zeros(n), np.full(n, most), terms.nnz, *entries)
        if whole:
            self.highs.changeColsIntegrality(n, _numbers(first, n), np.ones(n, np.uint8))

    def set_costs(self, costs: Floats) -> None:
        self.highs.changeColsCost(len(costs), _numbers(0, len(costs)), costs)

    def limit(self, columns: Indices, most: float) -> None:
        n = len(columns)
        self.highs.changeColsBounds(n, columns.astype(np.int32), np.zeros(n), np.full(n, most))

    def start_from(self, columns: Indices, slack_rows: Indices) -> None:
        """Give the first basis."""
        basis, status = self._api.HighsBasis(), self._api.HighsBasisStatus
        states = np.array([status.kLower, status.kBasic], dtype=object)
        basis.col_status = states[np.bincount(columns, minlength=self.highs.getNumCol())].tolist()
        basis.row_status = states[
            np.bincount(slack_rows, minlength=self.highs.getNumRow())
        ].tolist()
        self.highs.setBasis(basis)

    def start_at(self, values: Floats) -> None:
        self.highs.setSolution(len(values), _numbers(0, len(values)), values)

    def solve(self, seconds: float = math.inf) -> bool:
        """Say whether the optimum was reached. Only a user's time limit belongs in ``seconds``."""
        self.set(time_limit=self.highs.getRunTime() + seconds)
        self.highs.run()
        return self.highs.getModelStatus() == self._api.HighsModelStatus.kOptimal

    @property
    def is_feasible(self) -> bool:
        """Whether `values` keep to the limits, as they may after a solve that was cut short."""
        feasible = self._api.SolutionStatus.kSolutionStatusFeasible
        return self.highs.getInfo().primal_solution_status == int(feasible)

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        """How the least cost rises with each row's limit."""
        return np.array(self.highs.getSolution().row_dual)

    @property
    def bound(self) -> float:
        """A cost that no answer in whole numbers is below."""
        return self.highs.getInfo().mip_dual_bound


def columns_of(rows: ArrayLike, values: ArrayLike, n_rows: int) -> sparse.csc_array:
    """Take arrays of shape (terms in a column, columns). A term past the last row is dropped."""
    rows, values = np.transpose(rows), np.transpose(values)
    is_term = (rows < n_rows) & (values != 0)
    starts = np.append(0, is_term.sum(axis=1).cumsum())
    return sparse.csc_array((values[is_term], rows[is_term], starts), (n_rows, len(rows)))


def _numbers(first: int, n: int) -> Any:
    return np.arange(first, first + n, dtype=np.int32)
