"""The function `learn`."""

from typing import Any, Literal

from laplearn import _core
from laplearn._call import Call, show_keywords, warn_unless_converged
from laplearn._result import Result

Model = Literal["sigrep", "log-degree", "logdet", "correlation"]


def learn(X: Any, *, progress: bool | None = None, comm: Any = None, **options: Any) -> Result:
    """Learn a graph from X: an array, a DataFrame or the path of a file, one vertex a row.
    The files of a list of paths are joined along the signals.

    The keywords are the options of `laplearn learn`, with `lambda_` for `--lambda`. Those from
    `dataset` to `skip_last` apply to files. Besides:

    mask: a file, a sparse or boolean matrix, or pairs of positions counting from 0.
    prior: a file, a Result, a square matrix of weights, or rows of two vertices and an optional
        weight. A vertex is a position or a name.
    progress: whether to show progress on standard error. By default only a slow run does.
    comm: an mpi4py communicator. Every rank passes the same X, best as a path, and gets the whole
        result.

    Raises InputError, a ValueError, for bad data or options, and KeyboardInterrupt on Ctrl-C, after
    saving the checkpoint if there is one. Warns with ConvergenceWarning if it does not
    converge.
    """
    with Call("learn", X, options, progress, comm) as call:
        result = Result(_core.learn(call))
    warn_unless_converged([result.summary])
    return result


show_keywords(learn)
