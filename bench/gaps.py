"""`--missing infer` beside scikit-learn's KNNImputer, on complete data with a quarter hidden."""

import json
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from sklearn.impute import KNNImputer

from common import Record, command, generate, learn, parser_for, save_json
from optimality import Array, read_laplacian

Flags = NDArray[np.bool_]
HIDDEN = 0.25


def scattered(shape: tuple[int, ...], draw: np.random.Generator, share: float = HIDDEN) -> Flags:
    return np.asarray(draw.random(shape) < share)


def outages(shape: tuple[int, ...], draw: np.random.Generator, share: float = HIDDEN) -> Flags:
    """Each vertex is out for one stretch, of up to twice the share of the signals."""
    vertices, signals = shape
    lengths = draw.uniform(0, 2 * share * signals, (vertices, 1))
    return np.asarray(
        (np.arange(signals) - draw.integers(signals, size=(vertices, 1))) % signals
        < lengths.round()
    )


def both(shape: tuple[int, ...], draw: np.random.Generator) -> Flags:
    half = 1 - (1 - HIDDEN) ** 0.5
    return scattered(shape, draw, half) | outages(shape, draw, half)


PATTERNS: dict[str, Callable[[tuple[int, ...], np.random.Generator], Flags]] = {
    "scattered": scattered,
    "outages": outages,
    "both": both,
}


def write(path: Path, x: Array) -> Path:
    with h5py.File(path, "w") as file:
        file["X"] = x
    return path


def learned_from(result: Path) -> Array:
    """The matrix that a result was learned from: X = Y + alpha L Y."""
    with h5py.File(result) as file:
        y = file["signals"][:]
        return np.asarray(y + file.attrs["alpha"] * (read_laplacian(result) @ y))


def compare(source: Path, folder: Path, patterns: Iterable[str] = PATTERNS) -> Record:
    """F is against the complete data's graph, and the errors are RMS over the hidden values."""
    complete, result = folder / "complete.h5", folder / "out.h5"
    learn(source, complete)
    x = learned_from(complete)
    learn(write(folder / "in.h5", x), complete)

    def score() -> float:
        return float(
            json.loads(command("evaluate", result, "--truth", complete, "--prune", 0, "--json"))[
                "f_measure"
            ]
        )

    rows = {}
    for name in patterns:
        hidden = PATTERNS[name](x.shape, np.random.default_rng(0))
        gappy = np.where(hidden, np.nan, x)
        learn(write(folder / "in.h5", gappy), result, "--missing", "infer")
        ours, f_ours = learned_from(result), score()
        theirs = KNNImputer().fit_transform(gappy)
        learn(write(folder / "in.h5", theirs), result)
        errors = [float(np.sqrt(np.mean((filled - x)[hidden] ** 2))) for filled in (ours, theirs)]
        rows[name] = {"f": f_ours, "error": errors[0], "knn_f": score(), "knn_error": errors[1]}
    return rows


def cost(shape: tuple[int, int], folder: Path) -> Record:
    """Whole runs on generated data, with gaps and without."""
    source, result = generate(folder / "made.h5", *shape), folder / "out.h5"
    with h5py.File(source) as file:
        x = file["X"][:]
    complete = learn(source, result)
    x[both(x.shape, np.random.default_rng(0))] = np.nan
    inferred = learn(write(folder / "in.h5", x), result, "--missing", "infer")
    return {
        "seconds": [complete["wall"], inferred["wall"]],
        "memory": [complete["peak_memory"], inferred["peak_memory"]],
        "ratio": inferred["wall"] / complete["wall"],
    }


def main() -> None:
    parser = parser_for(__doc__, "gaps")
    parser.add_argument("inputs", type=Path, nargs="*", help="complete data, such as a NetCDF file")
    args = parser.parse_args()
    results = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in [*args.inputs, generate(folder / "generated.h5", 3000, 100)]:
            results[source.name] = compare(source, folder)
            print(source.name, json.dumps(results[source.name]), flush=True)
        for shape in ((50_000, 100), (10_000, 1000), (300, 50_000)):
            results["{} x {}".format(*shape)] = found = cost(shape, folder)
            print(shape, json.dumps(found), flush=True)
    save_json(args.output / "gaps.json", results)


if __name__ == "__main__":
    main()
