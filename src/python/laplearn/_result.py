"""A learned graph, and opening one from a file."""

from __future__ import annotations

import json
import operator
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from laplearn import _core
from laplearn._attach import attach
from laplearn._grid import Frame
from laplearn._inputs import FilePath, existing_path
from laplearn._networkx import as_networkx
from laplearn._sources import Origin

if TYPE_CHECKING:
    import networkx as nx
    import xarray as xr
    from matplotlib.axes import Axes

ExportFormat = Literal["csv", "mtx", "graphml", "mat"]


def laplacian_of(core: _core.Result) -> sp.csr_matrix:
    size = len(core.indptr) - 1
    return sp.csr_matrix((core.data, core.indices, core.indptr), shape=(size, size), copy=True)


class Result:
    """What `learn` returns and `load` opens. Row i of every array is the same vertex."""

    def __init__(self, core: _core.Result, origin: Origin | None = None) -> None:
        self._core = core
        self._origin = origin or Origin()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._core.__getstate__(), self._origin)

    @cached_property
    def _frame(self) -> Frame:
        return self._origin.frame or Frame.of_result(self)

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
        dropped = self.summary["empty_vertices"] + self.summary["incomplete_vertices"]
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

    def clusters(self, count: int, seed: int = 0) -> NDArray[np.int64]:
        """Spectral clusters, as `laplearn cluster` finds them."""
        return np.array(self._core.clusters(operator.index(count), seed), dtype=np.int64)

    def to_networkx(self) -> nx.Graph:
        """Nodes are the names where those are distinct, and otherwise positions in the input."""
        return as_networkx(self)

    def on_grid(self, values: ArrayLike) -> xr.DataArray:
        """Values with one row a vertex, such as `clusters(4)` or `signals`, on the input's grid.

        A merged vertex gets its duplicate's value, and what was dropped gets NaN.
        """
        return self._frame.hold(self, values)

    def to_xarray(self, clusters: int | None = None, seed: int = 0) -> xr.Dataset:
        """On the input's grid: each vertex's `edges` and `weight` in all, the `signals` if they
        were kept, and its `cluster` if a number of `clusters` is given."""
        found = self.on_grid(np.diff(self.adjacency.indptr)).to_dataset(name="edges")
        found["weight"] = self.on_grid(self.laplacian.diagonal())
        if self.signals is not None:
            found["signals"] = self.on_grid(self.signals).assign_attrs(self._frame.attributes)
        if clusters is not None:
            found["cluster"] = self.on_grid(self.clusters(clusters, seed))
        return found

    def attach(self, X_new: Any, *, progress: bool | None = None, **reading: Any) -> sp.csr_matrix:
        """The weights from new vertices, one a row, to this graph's, which stays as it is.

        They follow the model's own rule, with the learned vertices' multipliers held fixed. X_new
        has the input's signals in the input's units, in any form that `learn` takes, and the
        keywords say how to read it. Signals are matched by name where both have names; a loaded
        result has none. Warns if a new vertex gets no edge.
        """
        return attach(self, X_new, progress, reading)

    def plot(
        self, ax: Axes | None = None, *, color: ArrayLike | None = None, clusters: int | None = None
    ) -> Axes:
        """Draw the graph on a matplotlib axis, by default a new one, and return that.

        The vertices stand on the input's coordinates, if it had any. They are coloured by that
        many spectral `clusters`, or by `color`, which has a number or a label for each.
        """
        from laplearn.report.drawing import plot

        if color is not None and clusters is not None:
            raise _core.InputError("give color or clusters, not both")
        return plot(self, ax, color if clusters is None else self.clusters(clusters))

    def export(self, path: FilePath, format: ExportFormat | None = None, prune: float = 0) -> int:
        """Write the edges that weigh at least `prune` for other tools, as `laplearn export` does,
        and return their number. By default the format follows the path's ending."""
        return self._core.export(os.fspath(path), format or "", prune)

    def save(self, path: FilePath) -> None:
        """Write a result file, whole or not at all. Under MPI, call this on one rank."""
        self._core.save(os.fspath(path))

    def __repr__(self) -> str:
        return (
            "<laplearn.Result: {model}, {vertices:,} vertices, {edges:,} edges, {status}>"
        ).format(**self.summary)

    def _repr_html_(self) -> str:
        from laplearn.report.summary import as_html

        return as_html(self)


def _restore(state: dict[str, Any], origin: Origin) -> Result:
    core = _core.Result.__new__(_core.Result)
    core.__setstate__(state)
    return Result(core, origin)


def load(path: FilePath, *, signals: bool = True) -> Result:
    """Open a result file. With `signals=False`, Y and `filled` are left unread."""
    return Result(_core.load(existing_path(path), signals))


def export(
    result: Result | FilePath, path: FilePath, format: ExportFormat | None = None, prune: float = 0
) -> int:
    """`Result.export`, for a result or its file."""
    if isinstance(result, Result):
        return result.export(path, format, prune)
    if os.path.exists(path) and os.path.samefile(path, existing_path(result)):
        raise _core.InputError(f"the output {path} is the result; give it another name")
    return load(result, signals=False).export(path, format, prune)
