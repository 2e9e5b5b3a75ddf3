"""What -j and n_jobs cost beside mpirun, on Fashion-MNIST."""

import contextlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np

import fashion_mnist
import laplearn
from common import learn, parser_for, save_json


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextlib.contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            yield
        finally:
            other.kill()


def main() -> None:
    parser = parser_for(__doc__, "jobs")
    parser.add_argument("--images", type=int, default=70_000)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--busy", action="store_true", help="keep one core busy meanwhile")
    args = parser.parse_args()
    load = busy_core() if args.busy else contextlib.nullcontext()
    with tempfile.TemporaryDirectory() as name, load:
        source = fashion_mnist.write(Path(name, "in.h5"), images=args.images)
        output = Path(name, "out.h5")
        with h5py.File(source) as file:
            x = file["X"][:]
        ways: dict[str, Callable[[], object]] = {
            "mpirun": lambda: learn(source, output, ranks=args.ranks),
            "-j": lambda: learn(source, output, "-j", args.ranks, ranks=1),
            "n_jobs, a path": lambda: laplearn.learn(source, n_jobs=args.ranks, progress=False),
            "n_jobs, an array": lambda: laplearn.learn(x, n_jobs=args.ranks, progress=False),
        }
        times: dict[str, list[float]] = {way: [] for way in ways}
        for turn in range(args.rounds):
            # Each round starts with another, so that none always follows the same one.
            for way in np.roll(list(ways), turn).tolist():
                output.unlink(missing_ok=True)
                times[way].append(seconds_of(ways[way]))
    for way, found in times.items():
        ratios = np.divide(found, times["mpirun"])
        print(
            f"{way:18} {np.median(found):5.1f} s, {np.median(ratios):.2f} times mpirun's",
            f"({ratios.min():.2f} to {ratios.max():.2f})",
        )
    save_json(args.output / "jobs.json", times)


if __name__ == "__main__":
    main()
