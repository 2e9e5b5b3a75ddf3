"""Reading new vertices as a result's own were read, and attaching them."""

import contextlib
import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp

from laplearn import _core
from laplearn._anndata import is_anndata
from laplearn._arrays import Arrays
from laplearn._inputs import paths_in
from laplearn._progress import listener_for
from laplearn._sources import Opened, open_signals, take_reading_options
from laplearn._xarray import is_xarray
from laplearn.formats import brain

_ANNDATA_PARTS = ("/layers/", "/obsm/", "/raw/")


def _as_rows(new: Any) -> Any:
    """A single vertex may come without an axis of vertices."""
    if brain.is_image(new) or brain.is_recording(new) or np.ndim(new) != 1:
        return new
    if is_xarray(new):
        return new.expand_dims("vertex")
    return new.to_frame().T if hasattr(new, "to_frame") else np.asanyarray(new)[None]


def _open(new: Any, reading: dict[str, Any], learned: str) -> Opened:
    """Of several matrices, by default the one of the same name as was learned from."""
    has_several = paths_in(new) or is_anndata(new) or hasattr(new, "data_vars")
    if has_several and learned and reading.get("dataset") is None:
        try:
            return open_signals(new, reading | {"dataset": learned})
        except _core.InputError:
            # An AnnData's X holds other values than these parts, so it must not stand in for them.
            if learned.startswith(_ANNDATA_PARTS):
                raise
    return open_signals(new if has_several else _as_rows(new), reading)


def _in_learned_order(result: Arrays, learned: list[str], new: Opened) -> _core.Source:
    given = new.origin().signal_names
    wanted = np.delete(
        np.array(learned, object), result.dropped_signals if learned else []
    ).tolist()
    if not learned or not given or given in (learned, wanted):
        return new.source
    place = {name: column for column, name in enumerate(given)}
    absent = [name for name in wanted if name not in place]
    if absent or len(place) < len(given) or len(set(wanted)) < len(wanted):
        why = (
            f"the new vertices lack the signal {absent[0]!r}" if absent else "signals' names repeat"
        )
        raise _core.InputError(
            f"{why}, so they cannot be matched by name; give a plain array to go by position"
        )
    columns = [place[name] for name in wanted]

    def read(first: int, end: int, first_signal: int, end_signal: int) -> Any:
        rows = new.source.read(first, end, 0, len(given)).reshape(end - first, len(given))
        return np.ascontiguousarray(rows[:, columns[first_signal:end_signal]])

    return _core.open_function(
        {"vertices": new.source.vertices, "signals": len(columns)}, read, None
    )


def attach(
    result: Arrays,
    signal_names: list[str],
    new: Any,
    progress: bool | None,
    keywords: dict[str, Any],
) -> sp.csr_matrix:
    reading = take_reading_options(keywords)
    for key in keywords:
        raise TypeError(f"attach() got an unexpected keyword argument {key!r}")
    source = _in_learned_order(result, signal_names, _open(new, reading, result._core.dataset))
    with contextlib.closing(listener_for(progress)) as listener:
        parts = result._core.attach(source, listener)
    weights = sp.csr_matrix(parts, shape=(source.vertices, len(result.index)))
    if alone := np.count_nonzero(np.diff(weights.indptr) == 0):
        warnings.warn(
            f"no edge reaches {alone:,} of the {source.vertices:,} new vertices; a graph of "
            'model="log-degree" joins all that have values',
            stacklevel=3,
        )
    return weights
