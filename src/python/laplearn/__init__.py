"""Learn a graph from signals measured on its vertices: exactly, and at scale."""

from typing import TYPE_CHECKING

from laplearn._analysis import evaluate, generate
from laplearn._call import ConvergenceWarning
from laplearn._core import Error, InputError
from laplearn._core import version as __version__
from laplearn._learn import learn
from laplearn._neighbors import neighbors
from laplearn._result import Result, export, load
from laplearn._series import Windows, scan, windows

if TYPE_CHECKING:
    from laplearn._estimator import GraphLearner as GraphLearner

__all__ = [
    "ConvergenceWarning",
    "Error",
    "InputError",
    "Result",
    "Windows",
    "__version__",
    "evaluate",
    "export",
    "generate",
    "learn",
    "load",
    "neighbors",
    "scan",
    "windows",
]


def __getattr__(name: str) -> object:
    """scikit-learn is optional and slow to import, so the estimator is loaded on demand."""
    if name != "GraphLearner":
        raise AttributeError(f"module 'laplearn' has no attribute {name!r}")
    from laplearn._estimator import GraphLearner

    return GraphLearner
