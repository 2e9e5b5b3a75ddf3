"""A result as one self-contained web page."""

import os
import tempfile
from pathlib import Path

import numpy as np

from laplearn import InputError, load
from laplearn.report.page import render

__all__ = ["write_report"]


def write_report(result_path: Path, output: Path, clusters: int | None = None) -> None:
    """The page appears whole or not at all. By default the number of clusters follows the size."""
    result = load(result_path, signals=False)
    inputs = [result.input, *result._core.further_inputs]
    for role, path in [("result", str(result_path)), *(("result's input", one) for one in inputs)]:
        if path and output.exists() and os.path.exists(path) and output.samefile(path):
            raise InputError(f"the output {output} is the {role}; give it another name")
    if not output.parent.is_dir() or (output.exists() and not output.is_file()):
        raise InputError(f"cannot write {output}: it is not a file in an existing folder")
    joined = result.summary["vertices"] - result.summary["isolated"]
    if clusters is None:
        clusters = int(np.clip(np.sqrt(joined / 2), 1, 8))
    labels = result.clusters(clusters) if joined else np.full(len(result.index), -1)
    page = render(result, labels, Path(result.input or result_path).name)
    with tempfile.TemporaryDirectory(dir=output.parent, prefix=".laplearn-") as folder:
        draft = Path(folder) / "report.html"
        draft.write_text(page, encoding="utf-8")
        draft.replace(output)
