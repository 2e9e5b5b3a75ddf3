import numpy as np
from numpy.typing import NDArray

version: str
learning_defaults: dict[str, object]
reading_defaults: dict[str, object]

class Error(RuntimeError): ...
class InputError(ValueError): ...

class Source:
    vertices: int
    names: list[str]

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
    window_row: list[tuple[str, float]]
    def save(self, path: str, /) -> None: ...
    def clusters(self, count: int, seed: int, /) -> list[int]: ...

def open_files(paths: list[str], options: dict[str, object], /) -> Source: ...
def open_array(values: NDArray[np.float64], names: list[str], /) -> Source: ...
def learn(call: object, /) -> Result: ...
def windows(call: object, cuts: dict[str, object], folder: str | None, /) -> list[Result]: ...
def scan(
    call: object, grid: dict[str, object], truth: object, /
) -> tuple[list[tuple[list[tuple[str, float]], str]], list[int]]: ...
def generate(options: dict[str, object], /) -> Result: ...
def evaluate(learned: object, truth: object, prune: float, /) -> dict[str, float]: ...
def load(path: str, with_signals: bool, /) -> Result: ...
def mpi_library() -> str: ...
