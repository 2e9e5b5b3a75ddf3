"""A learned graph, and opening one from a file."""

from __future__ import annotations

import operator
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from laplearn import _core
from laplearn._arrays import Arrays
from laplearn._attach import attach
from laplearn._grid import Frame
from laplearn._inputs import FilePath, existing_path
from laplearn._sources import Origin
from laplearn.formats import brain

if TYPE_CHECKING:
    import networkx as nx
    import xarray as xr
    from matplotlib.axes import Axes

ExportFormat = Literal["csv", "mtx", "graphml", "mat"]


class Result(Arrays):
    """What `learn` returns and `load` opens. Row i of every array is the same vertex."""

    def __init__(self, core: _core.Result, origin: Origin | None = None) -> None:
        self._core = core
        self._origin = origin or Origin()

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._core.__getstate__(), self._origin)

    @cached_property
    def _frame(self) -> Frame:
        return self._origin.frame or Frame.of_result(self)

    def clusters(self, count: int, seed: int = 0) -> NDArray[np.int64]:
        """Spectral clusters, as `laplearn cluster` finds them."""
        return np.array(self._core.clusters(operator.index(count), seed), dtype=np.int64)

    def to_networkx(self) -> nx.Graph:
        """Nodes are the names where those are distinct, and otherwise positions in the input."""
        import networkx as nx

        names = self.names
        nodes = names if names and len(set(names)) == len(names) else self.index.tolist()
        columns: dict[str, list[Any]] = {
            name: values.tolist() for name, values in self.coordinates.items()
        }
        if names is not None:
            columns["name"] = names
        graph = nx.Graph()
        graph.add_nodes_from(
            (node, {key: values[row] for key, values in columns.items()})
            for row, node in enumerate(nodes)
        )
        edges = sp.triu(self.adjacency).tocoo()
        graph.add_weighted_edges_from(
            (nodes[a], nodes[b], weight)
            for a, b, weight in zip(edges.row, edges.col, edges.data.tolist(), strict=True)
        )
        return graph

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

    def to_nifti(
        self, values: ArrayLike | None = None, *, clusters: int | None = None, seed: int = 0
    ) -> Any:
        """A nibabel image on the grid of the NIfTI input, also after `convert`.

        It has `values`, with one row a vertex and NaN elsewhere, or else that many `clusters`,
        numbered from 1 with 0 elsewhere.
        """
        if clusters is not None and values is None:
            return brain.to_nifti(self, self.clusters(clusters, seed) + 1, 0)
        if clusters is not None or values is None:
            raise _core.InputError("give values or clusters, but not both")
        return brain.to_nifti(self, values, np.nan)

    def attach(self, X_new: Any, *, progress: bool | None = None, **reading: Any) -> sp.csr_matrix:
        """The weights from new vertices, one a row, to this graph's, which stays as it is.

        They follow the model's own rule, with the learned vertices' multipliers held fixed. X_new
        has the input's signals in the input's units, in any form that `learn` takes, and the
        keywords say how to read it. Signals are matched by name where both have names; a loaded
        result has none. Warns if a new vertex gets no edge.
        """
        return attach(self, self._origin.signal_names, X_new, progress, reading)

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
