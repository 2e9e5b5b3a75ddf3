"""What a result holds, as NumPy and SciPy objects."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from laplearn import _core


def laplacian_of(core: _core.Result) -> sp.csr_matrix:
    size = len(core.indptr) - 1
    return sp.csr_matrix((core.data, core.indices, core.indptr), shape=(size, size), copy=True)


class Arrays:
    """The data of a `Result`, which adds what can be done with them."""

    _core: _core.Result

    @cached_property
    def laplacian(self) -> sp.csr_matrix:
        """L, unpruned."""
        return laplacian_of(self._core)

    @cached_property
    def adjacency(self) -> sp.csr_matrix:
        """The symmetric matrix of weights, with nothing on its diagonal."""
        weights = sp.csr_matrix(sp.diags(self.laplacian.diagonal()) - self.laplacian)
        weights.eliminate_zeros()
        return weights

    @property
    def signals(self) -> NDArray[np.float64] | None:
        """The smoothed signals Y in the input's units, read-only; None if they were not kept."""
        return self._core.signals.reshape(len(self.index), -1) if self._core.has_signals else None

    @property
    def filled(self) -> NDArray[np.bool_] | None:
        """Shaped like `signals`: the values that `missing="infer"` filled in; None if none."""
        flags = self._core.filled
        return flags.view(np.bool_).reshape(len(self.index), -1) if flags.size else None

    @cached_property
    def names(self) -> list[str] | None:
        """None if the input had no names."""
        return self._core.names or None

    @property
    def index(self) -> NDArray[np.int64]:
        """Each vertex's position in the input."""
        return self._core.index

    @property
    def row_of_input(self) -> NDArray[np.int64]:
        """The row of each of the input's vertices, or of its duplicate; -1 if it was dropped."""
        if self._core.row_of_input.size:
            return self._core.row_of_input
        dropped = sum(
            self.summary[f"{why}_vertices"] for why in ("empty", "incomplete", "constant")
        )
        rows = np.full(len(self.index) + dropped, -1, dtype=np.int64)
        rows[self.index] = np.arange(len(self.index))
        return rows

    @property
    def dropped_signals(self) -> NDArray[np.int64]:
        """The positions in the input of the signals that `missing="drop-signals"` left out."""
        return self._core.dropped_signals

    @property
    def coordinates(self) -> dict[str, NDArray[np.float64]]:
        """The coordinates that the input had, by name."""
        names = self._core.coordinate_names
        columns = self._core.coordinates.reshape(len(self.index), len(names)).T
        return dict(zip(names, columns, strict=True))

    @property
    def grid_shape(self) -> tuple[int, ...] | None:
        """The grid that was flattened into vertices; `np.unravel_index(index, ...)` undoes that."""
        return tuple(self._core.grid_shape) or None

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The same fields as `laplearn learn --json` prints."""
        return dict(json.loads(self._core.summary))

    @cached_property
    def history(self) -> list[dict[str, Any]]:
        """One entry for each outer iteration."""
        return list(json.loads(self._core.history))

    @property
    def options(self) -> dict[str, Any]:
        """The options that the graph was learned with."""
        return dict(json.loads(self._core.options))

    @property
    def input(self) -> str | None:
        """The path of the input, if it was a file."""
        return self._core.input or None
