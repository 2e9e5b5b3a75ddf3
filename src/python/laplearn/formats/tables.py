"""Parquet and Excel through pandas, and DataFrames that are long tables.

Each is written out as text, so that one reader finds the header, the names and the keys of all.
"""

import contextlib
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

from laplearn import _core
from laplearn.formats.libraries import need

_CELLS_AT_ONCE = 1 << 21


class TextTable:
    """A temporary CSV file, which lasts as long as this object and any source opened from it."""

    def __init__(self, name: str, frames: Iterable[Any], has_header: bool) -> None:
        self.name = name
        handle, self._path = tempfile.mkstemp(prefix="laplearn-", suffix=".csv")
        weakref.finalize(self, os.remove, self._path)
        self._known: dict[str, Any] = {"separator": ","}
        if has_header:
            self._known |= {"header": True, "decimal": "point"}
        with open(handle, "w", encoding="utf-8", errors="replace", newline="") as file:
            for number, frame in enumerate(frames):
                flat = _with_index_as_columns(frame) if has_header else frame
                flat.to_csv(file, header=has_header and number == 0, index=False)

    @contextlib.contextmanager
    def _under_own_name(self) -> Iterator[None]:
        try:
            yield
        except _core.InputError as error:
            raise _core.InputError(str(error).replace(self._path, self.name)) from None

    def _options(self, reading: dict[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in reading.items() if value is not None}
        return self._known | given | {"dataset": None}

    def is_long(self, reading: dict[str, Any]) -> bool:
        with self._under_own_name():
            return _core.is_long_table(self._path, self._options(reading))

    def open(self, reading: dict[str, Any]) -> _core.Source:
        with self._under_own_name():
            source = _core.open_file(self._path, self._options(reading))

        def read(*panel: int) -> Any:
            with self._under_own_name():
                return source.read(*panel)

        return _core.open_function(source.details() | {"path": ""}, read, None)


def _with_index_as_columns(frame: Any) -> Any:
    """A blank label marks numbers as names. Single precision is widened, to be written exactly."""
    numbers = [
        name
        for name, dtype in frame.dtypes.items()
        if dtype.kind == "b" or (dtype.kind == "f" and dtype.itemsize < 8)
    ]
    frame = frame.astype(dict.fromkeys(numbers, float))
    index = frame.index
    if index.nlevels == 1 and index.dtype.kind in "iuf" and index.is_unique:
        if index.name is None and type(index).__name__ == "RangeIndex":
            return frame
        return frame.rename_axis("").reset_index(allow_duplicates=True)
    if frame.columns.nlevels > 1:
        return frame.rename_axis(frame.columns.names[0]).reset_index(allow_duplicates=True)
    return frame.reset_index(allow_duplicates=True)


def load_parquet(path: str, dataset: str | None) -> TextTable:
    file = need("Parquet", "pyarrow.parquet").ParquetFile(path)
    rows = max(1, _CELLS_AT_ONCE // max(1, len(file.schema_arrow)))
    return TextTable(path, (batch.to_pandas() for batch in file.iter_batches(rows)), True)


def load_excel(path: str, dataset: str | None) -> TextTable:
    """`dataset` names the sheet."""
    import pandas as pd

    with open(path, "rb") as file:
        engine = "openpyxl" if file.read(2) == b"PK" else "xlrd"
        need("Excel", engine)
        file.seek(0)
        sheets = pd.read_excel(
            file, None, header=None, dtype=object, na_filter=False, engine=engine
        )
    filled = [name for name, sheet in sheets.items() if sheet.size]
    if not filled:
        raise _core.InputError(f"{path} has only empty sheets")
    if dataset not in filled and (dataset is not None or len(filled) > 1):
        raise _core.InputError(
            f"{path} has the sheets {', '.join(map(repr, filled))}; pick one, as with "
            f"{_core.option_with('dataset', filled[0])}"
        )
    sheet = sheets[dataset or filled[0]]
    return TextTable(path, [sheet.apply(lambda column: column.map(_cell_text))], False)


def _cell_text(cell: Any) -> str:
    return str(int(cell) if isinstance(cell, bool) else cell).removesuffix(" 00:00:00")


def as_long_table(frame: Any, reading: dict[str, Any]) -> TextTable | None:
    """None unless the frame has a row for each vertex and time."""
    has_keys = (
        any(dtype.kind not in "biuf" for dtype in frame.dtypes)
        or any(_core.is_called_time(str(label)) for label in frame.columns)
        or (frame.shape[1] == 1 or reading.get("columns") is not None)
        and frame.index.nlevels > 1
    )
    if (
        not has_keys
        or frame.columns.nlevels > 1
        or frame.shape[1] > _core.widest_long_table
        or frame.empty
    ):
        return None
    table = TextTable("X", [frame], True)
    return table if table.is_long(reading) else None
