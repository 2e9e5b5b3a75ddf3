"""Opening whatever is given as X."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from laplearn import _core, formats
from laplearn._anndata import is_anndata, open_anndata
from laplearn._boxes import open_plain_array
from laplearn._grid import Frame
from laplearn._inputs import existing_path, is_frame, is_path, open_matrix, paths_in
from laplearn._xarray import is_xarray, open_xarray
from laplearn.formats import brain, tables

# Among the options of reading, it says that the input is joined to others.
_JOINED = "one_of_several"


@dataclass
class Origin:
    """What a result knows of its input beyond what its file would have."""

    frame: Frame | None = None
    signal_names: list[str] = field(default_factory=list)

    def window(self, first: int, last: int) -> "Origin":
        frame = self.frame.window(first, last) if self.frame else None
        return Origin(frame, self.signal_names[first : last + 1])


@dataclass
class Opened:
    source: _core.Source
    files: tuple[list[str], dict[str, Any]] | None = None  # What opens it in another process.
    frame: Frame | None = None
    labels: Any = None  # A pandas index of the signals.

    def origin(self) -> Origin:
        if self.labels is None:
            return Origin(self.frame, self.source.signal_names)
        only_counts = self.labels.dtype.kind == "i" and list(self.labels) == [
            *range(len(self.labels))
        ]
        return Origin(self.frame, [] if only_counts else list(self.labels.map(str)))


def take_reading_options(options: dict[str, Any]) -> dict[str, Any]:
    """Moves them out of the other keywords."""
    return {key: options.pop(key) for key in _core.reading_defaults if key in options}


def _allow_only(reading: dict[str, Any], *names: str) -> None:
    allowed = (*names, "vertices", "select", _JOINED)
    given = [name for name in reading if name not in allowed and reading[name] is not None]
    if given:
        raise _core.InputError(f"{', '.join(given)} can be given only when X is a path")


def _value_text(value: Any) -> str:
    if isinstance(value, tuple) and len(value) == 2:
        value = slice(*value)
    if isinstance(value, slice):
        if value.step not in (None, 1):
            raise _core.InputError(f"select has {value}, but takes no step")
        return ":".join("" if end is None else str(end) for end in (value.start, value.stop))
    return str(value)


def _values_in(given: Any) -> list[Any]:
    if isinstance(given, slice | str) or (isinstance(given, tuple) and len(given) == 2):
        return [given]
    values = (
        list(np.ravel(given) if hasattr(given, "ndim") else given)
        if np.ndim(given) or is_xarray(given)
        else [given]
    )
    if not values:
        raise _core.InputError("select has an empty list, which would leave nothing")
    return values


def _as_selectors(select: Any) -> list[str]:
    if not hasattr(select, "items"):
        return list(map(str, select)) if isinstance(select, list | tuple) else [str(select)]
    return [
        f"{axis}={_value_text(value)}"
        for axis, given in select.items()
        for value in _values_in(given)
    ]


def _as_library_takes(reading: dict[str, Any]) -> dict[str, Any]:
    vertices = reading.get("vertices")
    if vertices not in (None, "rows", "columns"):
        raise _core.InputError(f"vertices is {vertices!r}, but must be 'rows' or 'columns'")
    reading = dict(reading)
    for key in ("columns", "signal_axis"):
        if not isinstance(reading.get(key), str) and hasattr(reading.get(key), "__iter__"):
            reading[key] = ",".join(map(str, reading[key]))
    if reading.get("select") is not None:
        reading["select"] = _as_selectors(reading["select"])
    return reading


def _open_object(signals: Any, reading: dict[str, Any]) -> Opened:
    if hasattr(signals, "to_frame") and getattr(getattr(signals, "index", None), "nlevels", 1) > 1:
        signals = signals.to_frame("value")
    if brain.is_image(signals):
        signals = brain.of_image(signals)
    elif brain.is_recording(signals):
        signals = brain.of_recording(signals)
    elif is_frame(signals):
        if reading.get("names") == "none" and reading.get("columns") is None:
            reading = reading | {"names": None}
        else:
            signals = tables.as_text_table(signals, reading) or signals
    if isinstance(signals, tables.TextTable):
        return Opened(signals.open(reading))
    if is_anndata(signals):
        _allow_only(reading, "dataset", "columns")
        return Opened(open_anndata(signals, reading))
    if is_xarray(signals):
        _allow_only(reading, "dataset", "signal_axis")
        opened = open_xarray(signals, reading)
        frame = opened.frame()
        return Opened(opened.source, frame=frame, labels=frame.coordinates.indexes.get(frame.along))
    has_axes = reading.get("signal_axis") is not None or reading.get("select")
    if (
        has_axes
        and np.ndim(signals) > 2
        or reading.get("signal_axis") is not None
        and isinstance(signals, np.ndarray)
    ):
        _allow_only(reading, "signal_axis")
        return Opened(
            open_plain_array(signals if hasattr(signals, "shape") else np.asarray(signals), reading)
        )
    _allow_only(reading)
    is_whole_frame = is_frame(signals) and not reading.get("select")
    labels = signals.axes[reading.get("vertices") != "columns"] if is_whole_frame else None
    return Opened(open_matrix(signals, reading), labels=labels)


def _open_any(signals: Any, reading: dict[str, Any]) -> Opened:
    if not is_path(signals):
        return _open_object(signals, reading)
    path = existing_path(signals)
    data = formats.load(path, reading.get("dataset"))
    if data is None:
        return Opened(_core.open_file(path, reading))
    has_one = is_xarray(data) and not hasattr(data, "data_vars")
    opened = _open_object(data, reading | {"dataset": None} if has_one else reading)
    opened.source.set_path(path)
    return opened


def _is_joinable(part: Any) -> bool:
    is_own_kind = (
        is_path(part)
        or hasattr(part, "data_vars")
        or brain.is_image(part)
        or brain.is_recording(part)
    )
    return is_own_kind or len(getattr(part, "shape", ())) >= 2


def native_files(signals: Any) -> list[str]:
    """The paths, if the input is nothing but files that the library reads by itself."""
    paths = [existing_path(path) for path in paths_in(signals)]
    return [] if any(map(formats.format_of, paths)) else paths


def open_signals(signals: Any, reading: dict[str, Any], comm: int | None = None) -> Opened:
    """`comm` is for ranks that all have the same native files, and then share their parsing."""
    reading = _as_library_takes(reading)
    if files := native_files(signals):
        return Opened(_core.open_files(files, reading, comm), files=(files, reading))
    paths = [existing_path(path) for path in paths_in(signals)]
    if not (isinstance(signals, list | tuple) and signals and all(map(_is_joinable, signals))):
        return _open_any(signals, reading)
    if len(signals) == 1:
        return _open_any(signals[0], reading)
    parts = [_open_any(part, reading | {_JOINED: True}).source for part in signals]
    joined = _core.join_sources(parts, paths or [f"X[{k}]" for k in range(len(parts))])
    if not paths:
        joined.set_path("")
    return Opened(joined)
