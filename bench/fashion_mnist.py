"""Write Fashion-MNIST (Zalando Research) as HDF5: /X, one image a row, and /labels."""

import argparse
import gzip
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

DEBIAN_FOLDER = Path("/usr/share/datasets/fashion-mnist")


def read_idx(folder: Path, kind: str, header_bytes: int) -> NDArray[np.uint8]:
    """The training part and then the test part."""
    parts = [(folder / f"{part}-{kind}-ubyte.gz").read_bytes() for part in ("train", "t10k")]
    return np.concatenate(
        [np.frombuffer(gzip.decompress(part), np.uint8, offset=header_bytes) for part in parts]
    )


def write(output: Path, folder: Path = DEBIAN_FOLDER, images: int = 70_000) -> Path:
    if not folder.is_dir():
        raise SystemExit(f"{folder} is missing; on Debian, install dataset-fashion-mnist")
    with h5py.File(output, "w") as file:
        pixels = read_idx(folder, "images-idx3", 16).reshape(-1, 784)[:images]
        file["X"] = pixels.astype(np.float32) / 255
        file["labels"] = read_idx(folder, "labels-idx1", 8)[:images]
    return output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--folder", type=Path, default=DEBIAN_FOLDER, help="with the IDX files")
    parser.add_argument("--images", type=int, default=70_000)
    args = parser.parse_args()
    write(args.output, args.folder, args.images)


if __name__ == "__main__":
    main()
