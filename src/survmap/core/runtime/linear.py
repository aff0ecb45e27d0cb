"""A small linear program that grows by rows and columns, and is solved again from where it stood.

It goes to HiGHS directly: Pyomo takes longer to load than these take to solve. Nothing rests on its
accuracy: its duals are only ever used as prices, and its shares to mix routings that are then measured.
"""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from survmap.core.graphs import flattened
from survmap.core.runtime.deadline import Deadline, SolverFault
from survmap.core.runtime.native import off_thread

_OPTIONS: dict[str, int | str] = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}


class Optimum(NamedTuple):
    value: float
    shares: list[float]
    duals: list[float]


class LinearProgram:
    """Columns are at least 0, and every coefficient is 1 unless it is given."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self.rows = self.columns = 0
        self._new_rows: list[tuple[float, float, Sequence[int], Sequence[float]]] = []
        self._new_columns: list[tuple[float, Sequence[int], Sequence[float]]] = []

    def add_row(
        self, least: float, most: float, columns: Sequence[int], weights: Sequence[float] | None = None
    ) -> int:
        self._flush_columns()
        self._new_rows.append((least, most, columns, weights or [1.0] * len(columns)))
        self.rows += 1
        return self.rows - 1

    def add_column(self, cost: float, rows: Sequence[int], weights: Sequence[float] | None = None) -> int:
        self._flush_rows()
        self._new_columns.append((cost, rows, weights or [1.0] * len(rows)))
        self.columns += 1
        return self.columns - 1

    def add_columns(self, costs: np.ndarray, weights: np.ndarray) -> None:
        """`weights` has a line for each new column, with its coefficient in every row."""
        self._flush_rows()
        self._flush_columns()
        owners, rows = np.nonzero(weights)
        self._send_columns(costs, np.searchsorted(owners, np.arange(len(costs))), rows, weights[owners, rows])
        self.columns += len(costs)

    def _send_columns(
        self, costs: np.ndarray, start: np.ndarray, rows: np.ndarray, weights: np.ndarray
    ) -> None:
        limits = np.zeros(len(costs)), np.full(len(costs), np.inf)
        indices = start.astype(np.int32), rows.astype(np.int32)
        self._highs.addCols(len(costs), costs, *limits, len(rows), *indices, weights)

    def _flush_rows(self) -> None:
        if self._new_rows:
            least, most, columns, weights = zip(*self._new_rows, strict=True)
            start, index = (part.astype(np.int32) for part in flattened(columns))
            values = np.array([weight for row in weights for weight in row], float)
            self._highs.addRows(
                len(most), np.array(least), np.array(most), len(index), start[:-1], index, values
            )
            self._new_rows = []

    def _flush_columns(self) -> None:
        if self._new_columns:
            costs, rows, weights = zip(*self._new_columns, strict=True)
            start, index = flattened(rows)
            values = np.array([weight for column in weights for weight in column], float)
            self._send_columns(np.array(costs, float), start[:-1], index, values)
            self._new_columns = []

    def solve(self, deadline: Deadline) -> Optimum:
        deadline.check()
        self._flush_rows()
        self._flush_columns()
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + max(0, min(deadline.remaining, 1e9)))
        off_thread(highs.run)
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise deadline.time_up()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverFault(
                f"HiGHS ended a linear program with the status {highs.modelStatusToString(status)}"
            )
        solution = highs.getSolution()
        return Optimum(highs.getObjectiveValue(), solution.col_value, solution.row_dual)
