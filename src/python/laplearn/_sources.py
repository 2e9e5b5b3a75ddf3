"""Opening whatever is given as X."""

from dataclasses import dataclass, field
from typing import Any

from laplearn import _core
from laplearn._anndata import is_anndata, open_anndata
from laplearn._grid import Frame
from laplearn._inputs import existing_path, is_frame, open_matrix, paths_in
from laplearn._xarray import is_xarray, open_xarray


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
    given = [name for name in reading if name not in names and reading[name] is not None]
    if given:
        raise _core.InputError(f"{', '.join(given)} can be given only when X is a path")


def open_signals(signals: Any, reading: dict[str, Any]) -> Opened:
    vertices = reading.get("vertices")
    if vertices not in (None, "rows", "columns"):
        raise _core.InputError(f"vertices is {vertices!r}, but must be 'rows' or 'columns'")
    if not isinstance(reading.get("columns"), str | None):
        reading["columns"] = ",".join(map(str, reading["columns"]))
    if paths := [existing_path(path) for path in paths_in(signals)]:
        return Opened(_core.open_files(paths, reading), files=(paths, reading))
    if is_anndata(signals):
        _allow_only(reading, "vertices", "dataset", "columns")
        return Opened(open_anndata(signals, reading))
    if is_xarray(signals):
        _allow_only(reading, "vertices", "dataset", "signal_axis")
        source, frame = open_xarray(signals, reading)
        return Opened(source, frame=frame, labels=frame.coordinates.indexes.get(frame.along))
    _allow_only(reading, "vertices")
    labels = signals.axes[vertices != "columns"] if is_frame(signals) else None
    return Opened(open_matrix(signals, vertices == "columns"), labels=labels)
