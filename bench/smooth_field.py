"""A smooth random field on a grid, such as a climate model or a satellite would give."""

from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

MAPS, ROWS, COLUMNS = 24, 2500, 4000


def random_map(rng: np.random.Generator) -> NDArray[np.float64]:
    """White noise, filtered so that amplitudes fall with the square of the wavenumber."""
    down, across = np.meshgrid(np.fft.fftfreq(ROWS), np.fft.rfftfreq(COLUMNS), indexing="ij")
    wavenumber = ROWS * np.sqrt(down**2 + across**2)
    noise = np.fft.rfft2(rng.standard_normal((ROWS, COLUMNS)))
    values: NDArray[np.float64] = np.fft.irfft2(noise / (1 + wavenumber) ** 2)
    return values / float(values.std())


def write(path: Path, maps: Path | None = None) -> None:
    """Writes /X with a row for each cell, from random maps or from the /X of `maps`."""
    if maps:
        with h5py.File(maps) as file:
            columns = [one.ravel() for one in file["X"]]
    else:
        rng = np.random.default_rng(0)
        columns = [random_map(rng).astype(np.float32).ravel() for _ in range(MAPS)]
    with h5py.File(path, "w") as file:
        file["X"] = np.column_stack(columns)
