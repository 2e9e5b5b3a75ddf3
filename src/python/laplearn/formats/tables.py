"""Parquet and Excel through pandas, and DataFrames that are long tables.

Each is written out as text, so that one reader finds the header, the names and the keys of all.
"""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from laplearn import _core
from laplearn.formats.libraries import choose, need

_CELLS_AT_ONCE = 1 << 21


class TextTable:
    """A table as a temporary CSV file, which lasts as long as any source opened from it.

    `frames` gives its parts. Without `has_labels` they are a sheet's bare cells.
    """

    def __init__(self, name: str, frames: Callable[[], Iterable[Any]], has_labels: bool) -> None:
        self._name, self._frames, self._has_labels = name, frames, has_labels
        handle, self._path = tempfile.mkstemp(prefix="laplearn-", suffix=".csv")
        os.close(handle)
        weakref.finalize(self, os.remove, self._path)
        self._known: dict[str, Any] = {"separator": ","}
        if has_labels:
            self._known |= {"header": True, "decimal": "point"}
        self._is_long: bool | None = None

    def _write(self, prepare: Callable[[Any], Any]) -> None:
        with open(self._path, "w", encoding="utf-8", errors="replace", newline="") as file:
            for number, frame in enumerate(self._frames()):
                prepare(frame).to_csv(file, header=self._has_labels and number == 0, index=False)

    @contextlib.contextmanager
    def _under_own_name(self) -> Iterator[None]:
        try:
            yield
        except _core.InputError as error:
            raise _core.InputError(str(error).replace(self._path, self._name)) from None

    def _options(self, reading: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in reading.items() if value is not None}
        return self._known | given | {"dataset": None}

    def is_long(self, reading: dict[str, Any]) -> bool:
        if self._is_long is None:
            first = next(iter(self._frames()))
            self._is_long = first.columns.nlevels == 1 and first.shape[1] < _core.widest_long_table
            if self._is_long:
                self._write(_with_index_as_keys)
                with self._under_own_name():
                    self._is_long = _core.is_long_table(self._path, self._options(reading))
        return self._is_long

    def open(self, reading: dict[str, Any]) -> _core.Source:
        if not self._has_labels:
            self._write(lambda frame: frame)
        elif not self.is_long(reading):
            self._write(_with_index_as_names)
            # A blank label marks the names by itself.
            first = next(iter(self._frames()))
            if first.index.name is not None and first.columns.nlevels == 1:
                self._known["names"] = str(first.index.name)
        with self._under_own_name():
            source = _core.open_file(self._path, self._options(reading))

        def read(*panel: int) -> Any:
            with self._under_own_name():
                return source.read(*panel)

        return _core.open_function(source.details() | {"path": ""}, read, None)


def _has_index(frame: Any) -> bool:
    return frame.index.name is not None or type(frame.index).__name__ != "RangeIndex"


def _widened(frame: Any) -> Any:
    """So that single precision is written exactly, and truth as numbers."""
    narrow = [
        name
        for name, dtype in frame.dtypes.items()
        if dtype.kind == "b" or (dtype.kind == "f" and dtype.itemsize < 8)
    ]
    return frame.astype(dict.fromkeys(narrow, float))


def _with_index_as_keys(frame: Any) -> Any:
    is_count = frame.index.names == [None] and frame.index.dtype.kind in "iu"
    return _widened(frame).reset_index(drop=is_count, allow_duplicates=True)


def _with_index_as_names(frame: Any) -> Any:
    """As the first column. Above it stand the index's name, or those of the header's levels."""
    if not _has_index(frame):
        return _widened(frame)
    names = [" / ".join(map(str, key)) if frame.index.nlevels > 1 else key for key in frame.index]
    label = tuple(frame.columns.names) if frame.columns.nlevels > 1 else frame.index.name or ""
    wide = _widened(frame).copy()
    wide.insert(0, label, names, allow_duplicates=True)
    return wide


def load_parquet(path: str, dataset: str | None) -> TextTable:
    parquet = need("Parquet", "pyarrow.parquet")
    if os.path.isdir(path):
        whole = parquet.read_table(path).to_pandas()
        return TextTable(path, lambda: [whole], True)
    file = parquet.ParquetFile(path)
    if file.metadata.num_rows == 0:
        raise _core.InputError(f"{path} has no rows")
    rows = max(1, _CELLS_AT_ONCE // max(1, len(file.schema_arrow)))

    def frames() -> Iterator[Any]:
        # A batch does not know its part of an index that is stored as a range.
        index = file.read(columns=[], use_pandas_metadata=True).to_pandas().index
        first = 0
        for batch in file.iter_batches(rows):
            frame = batch.to_pandas()
            if index.nlevels == 1 and len(index) == file.metadata.num_rows:
                frame.index = index[first : first + len(frame)]
            first += len(frame)
            yield frame

    return TextTable(path, frames, True)


def load_excel(path: str, dataset: str | None) -> TextTable:
    """`dataset` names the sheet."""
    import pandas as pd

    with open(path, "rb") as file:
        engine = "openpyxl" if file.read(2) == b"PK" else "xlrd"
        need("Excel", engine)
        file.seek(0)
        # Only then does openpyxl know which cells are merged.
        whole = {"read_only": False} if engine == "openpyxl" else {}
        book = pd.ExcelFile(file, engine=engine, engine_kwargs=whole)
        sheets = book.parse(None, header=None, dtype=object, na_filter=False)
    name = choose(path, "sheets", [name for name, sheet in sheets.items() if sheet.size], dataset)
    sheet = sheets[name]
    # A key that is merged down a column belongs to each of its rows.
    for cells in book.book[name].merged_cells.ranges if whole else ():
        if cells.min_col == cells.max_col <= sheet.shape[1] and cells.min_row <= len(sheet):
            top, column = cells.min_row - 1, cells.min_col - 1
            sheet.iloc[top : cells.max_row, column] = sheet.iat[top, column]
    return TextTable(path, lambda: [sheet.apply(lambda column: column.map(_cell_text))], False)


def _cell_text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, bool) else cell).removesuffix(" 00:00:00")


def as_text_table(frame: Any, reading: dict[str, Any]) -> TextTable | None:
    """None for a frame that is simply a matrix: it is not long, and no option picks its columns."""
    if frame.empty:
        return None
    table = TextTable("X", lambda: [frame], True)
    if reading.get("columns") is not None or reading.get("names") is not None:
        return table
    labels = list(map(str, frame.columns))
    may_have_time = len(labels) == 3 or any(map(_core.hints_at_time, labels))
    has_keys = (
        any(dtype.kind not in "biuf" for dtype in frame.dtypes)
        or (may_have_time and any(map(_core.names_vertices, labels)))
        or (len(labels) == 1 and frame.index.nlevels > 1)
    )
    return table if has_keys and table.is_long(reading) else None
