import numpy as np
from numpy.typing import NDArray

version: str
learning_defaults: dict[str, object]
reading_defaults: dict[str, object]

class Error(RuntimeError): ...
class InputError(ValueError): ...
class Source: ...

class Result:
    data: NDArray[np.float64]
    indices: NDArray[np.int64]
    indptr: NDArray[np.int64]
    signals: NDArray[np.float64]
    index: NDArray[np.int64]
    coordinates: NDArray[np.float64]
    row_of_input: NDArray[np.int64]
    dropped_signals: NDArray[np.int64]
    filled: NDArray[np.uint8]
    has_signals: bool
    names: list[str]
    coordinate_names: list[str]
    grid_shape: list[int]
    input: str
    options: str
    summary: str
    history: str
    def save(self, path: str, /) -> None: ...
    def clusters(self, count: int, seed: int, /) -> list[int]: ...

def open_files(paths: list[str], options: dict[str, object], /) -> Source: ...
def open_array(values: NDArray[np.float64], names: list[str], /) -> Source: ...
def learn(
    source: Source, options: dict[str, object], mask: str, comm: int | None, listener: object, /
) -> Result: ...
def generate(options: dict[str, object], /) -> Result: ...
def evaluate(learned: object, truth: object, prune: float, /) -> dict[str, float]: ...
def load(path: str, with_signals: bool, /) -> Result: ...
def mpi_library() -> str: ...
