"""The function `learn`."""

from typing import Any, Literal

from laplearn._call import Call, show_keywords, warn_unless_converged
from laplearn._result import Result

Model = Literal["sigrep", "log-degree", "balanced", "logdet", "correlation"]


def learn(
    X: Any,
    *,
    n_jobs: int | None = None,
    progress: bool | None = None,
    comm: Any = None,
    **options: Any,
) -> Result:
    """Learn a graph from X, which has one vertex a row.

    X is an array, a sparse matrix, a DataFrame, an AnnData, an xarray object, a NIfTI or CIFTI
    image, a recording of MNE, or the path of a file. The items of a list of those are joined along
    the signals.

    The keywords are the options of `laplearn learn`, with `lambda_` for `--lambda`. Those from
    `dataset` to `skip_last` say how to read X. Besides:

    select: such as {"level": 500, "time": slice(1991, 2020)}. A slice or a pair includes both ends,
        and a list has several values.
    mask: a file, a sparse or boolean matrix, or pairs of positions counting from 0.
    prior: a file, a Result, a square matrix of weights, or rows of two vertices and an optional
        weight. A vertex is a position or a name.
    n_jobs: the cores of this machine to use, or -1 for all. The default is one.
    progress: whether to show progress on standard error. By default only a slow run does.
    comm: an mpi4py communicator. Every rank passes the same X, best as a path, and gets the whole
        result.

    Raises InputError, a ValueError, for bad data or options, and KeyboardInterrupt on Ctrl-C, after
    saving the checkpoint if there is one. Warns with ConvergenceWarning if it does not
    converge.
    """
    call = Call("learn", X, options, progress, n_jobs, comm)
    origin = call.opened.origin()
    result = Result(call.run(), origin)
    warn_unless_converged([result.summary])
    return result


show_keywords(learn)
