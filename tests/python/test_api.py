import gc
import inspect
import re
import signal
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import laplearn
from harness import BUILD, ROOT, difference, learn, noise, read, run, save, shell
from mocks import event
from optimality import read_laplacian, worst_error

X = noise(80, 6)


def test_arrays_frames_and_paths_give_the_commands_graph():
    learn(save(X), "--degree", 6)
    frame = pd.DataFrame(X, index=[f"é{i}" for i in range(80)])
    for source, options in [
        (X, {}),
        (X.tolist(), {}),
        (sp.csr_matrix(X), {}),
        (X.T, {"vertices": "columns"}),
        ("in.h5", {"dataset": "X"}),
        (frame, {}),
    ]:
        result = laplearn.learn(source, degree=6, **options)
        assert abs(result.laplacian - read_laplacian("out.h5")).max() < 1e-9
    assert result.names == list(frame.index)
    assert result.summary["status"] == "converged"
    graph = result.to_networkx()
    assert graph.number_of_edges() == result.summary["edges"] == result.adjacency.nnz / 2
    assert graph.degree("é3", "weight") == pytest.approx(result.laplacian[3, 3])


def test_a_result_survives_saving_and_loading_beside_h5py():
    x = np.ma.masked_array(np.r_[X, X[:2], X[:1]])
    x[-1] = np.ma.masked
    result = laplearn.learn(x, merge_duplicates=True)
    result.save("out.h5")
    assert worst_error(X, "out.h5") < 1e-5
    with h5py.File("out.h5"):
        loaded = laplearn.load("out.h5")
    assert (loaded.summary, loaded.history) == (result.summary, result.history)
    assert loaded.row_of_input.tolist() == [*range(80), 0, 1, -1]
    signals = loaded.signals
    del loaded
    gc.collect()
    assert np.array_equal(signals, read("signals"))
    assert laplearn.load("out.h5", signals=False).signals is None


def test_files_are_joined_and_filled_values_survive_saving():
    x = X.copy()
    x[3, 1] = x[9, 5] = np.nan
    paths = [save(x[:, :2], "a.h5"), save(x[:, 2:], "b.h5")]
    result = laplearn.learn(paths, missing="infer", anomalies=1)
    assert (result.laplacian != laplearn.learn(x, missing="infer", anomalies=1).laplacian).nnz == 0
    result.save("out.h5")
    assert np.array_equal(laplearn.load("out.h5").filled, np.isnan(x))
    assert laplearn.learn(X).filled is None
    with pytest.raises(laplearn.InputError, match="same file"):
        result.save("b.h5")


def test_a_version_1_result_loads_whole():
    path = ROOT / "tests" / "data" / "result-v1.h5"
    result = laplearn.load(path)
    assert (result.laplacian != read_laplacian(path)).nnz == 0
    assert np.array_equal(result.signals, read("signals", path))
    assert result.names == read("vertices/name", path)
    assert [row["objective"] for row in result.history] == read("history/objective", path).tolist()


def test_labelled_masks_and_truths_go_by_name_and_a_mask_of_another_size_gets_a_warning():
    frame = pd.DataFrame(noise(30, 4), index=[f"v{k}" for k in range(30)])
    free = laplearn.learn(frame, beta=0.1)
    mask = pd.DataFrame(free.adjacency.toarray() > 0, frame.index, frame.index)
    masked = laplearn.learn(frame, beta=0.1, mask=mask.iloc[::-1])
    assert abs(masked.laplacian - free.laplacian).max() < 1e-6
    assert laplearn.evaluate(free, laplearn.learn(frame[::-1], beta=0.1))["f_measure"] == 1
    with pytest.warns(UserWarning, match=r"shape \(29, 29\), but X has 30"):
        laplearn.learn(frame, beta=0.1, mask=free.adjacency[1:, 1:])


def test_a_mask_as_pairs_or_as_a_matrix():
    ring = np.c_[np.arange(80), np.roll(np.arange(80), 1)]
    allowed = sp.coo_matrix((np.ones(80), ring.T))
    for mask in (ring, allowed, allowed.toarray() > 0):
        edges = laplearn.learn(X, mask=mask, beta=10).adjacency
        assert np.array_equal(edges.toarray() > 0, (allowed + allowed.T).toarray() > 0)


@pytest.mark.parametrize(
    ("source", "options", "kind", "cause"),
    [
        (np.where(X[4, 2] == X, np.nan, X), {}, ValueError, "vertex 4, signal 2"),
        (X[0], {}, ValueError, "shape"),
        (X * 1j, {}, ValueError, "real numbers"),
        (pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}), {}, ValueError, "'b'"),
        (X, {"beta": -1}, ValueError, "^beta is -1"),
        (X, {"max_iter": 0}, ValueError, "^max_iter is 0"),
        (X, {"lambda_": 1}, ValueError, "^lambda_ applies to model logdet"),
        (X[:1], {}, ValueError, 'add vertices="columns"$'),
        (X, {"checkpoint": "--absent/state"}, ValueError, "cannot write --absent/state"),
        (X, {"degre": 3}, TypeError, "unexpected keyword argument 'degre'"),
        (X, {"model": "best"}, ValueError, "one of sigrep"),
        (X, {"dataset": "X"}, ValueError, "only when X is a path"),
        (X, {"alpha": "big"}, TypeError, "alpha"),
        ("absent.h5", {}, FileNotFoundError, "absent.h5"),
    ],
)
def test_ordinary_exceptions(source, options, kind, cause):
    with pytest.raises(kind, match=cause):
        laplearn.learn(source, **options)


def test_the_keywords_are_the_commands_options_with_the_same_defaults():
    keywords = inspect.signature(laplearn.learn).parameters
    flags = set(
        re.findall(r"^ {2,10}(?:-\w, *)?--([a-z-]+)", run("learn", "--help").stdout, re.MULTILINE)
    )
    assert {flag.replace("-", "_") for flag in flags} ^ set(keywords) == {
        *("help", "output", "json", "quiet", "X", "progress", "comm", "petsc_options"),
        *("lambda", "lambda_", "no_acceleration", "accelerate", "no_signals", "keep_signals"),
        *("jobs", "n_jobs"),
    }
    defaults = {name: keyword.default for name, keyword in keywords.items() if name != "X"}
    learn(save(X))
    assert laplearn.learn("in.h5", **defaults).options == laplearn.load("out.h5").options


@pytest.mark.parametrize("declared", [-999, np.float32(-999), [5e5, -999]])
def test_a_missing_value_is_one_number_or_several(declared):
    x = np.r_[X, np.full((1, 6), -999)]
    assert laplearn.learn(x, missing_value=declared).summary["empty_vertices"] == 1


def test_progress_and_the_warning_at_the_limit(capsys):
    with pytest.warns(laplearn.ConvergenceWarning):
        laplearn.learn(X, max_iter=2, progress=True)
    assert "iteration 2:" in capsys.readouterr().err
    laplearn.learn(X, progress=False)
    assert capsys.readouterr().err == ""


def test_ctrl_c_stops_a_run_and_the_next_one_works():
    # A shell makes its background jobs ignore SIGINT, so the script asks for the usual handler.
    script = (
        "import signal, laplearn\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: laplearn.learn('in.h5', progress=False, checkpoint='state.h5')\n"
        "except KeyboardInterrupt: print(laplearn.learn('in.h5').summary['status'])"
    )
    save(noise(3000, 10))
    ctrl_c = event("clock", 10, signal=int(signal.SIGINT)) | {"PYTHONPATH": str(BUILD / "python")}
    assert shell(sys.executable, "-c", script, env=ctrl_c).stdout == "converged\n"
    with h5py.File("state.h5") as checkpoint:
        assert "y" not in checkpoint  # It stopped before the first sweep had ended.


def test_generate_and_evaluate():
    x, truth = laplearn.generate(200, 300, seed=3)
    scores = laplearn.evaluate(laplearn.learn(x), truth)
    assert scores["true_edges"] == (truth.nnz - 200) / 2
    assert scores["f_measure"] > 0.7
    assert laplearn.evaluate(truth, truth)["frobenius_error"] == 0


@pytest.mark.parametrize("ranks", [2, 3])
def test_an_mpi4py_communicator(ranks):
    learn(save(X), "--beta", 0.1)
    script = (
        "from mpi4py import MPI; import laplearn\n"
        "result = laplearn.learn('in.h5', beta=0.1, comm=MPI.COMM_WORLD)\n"
        "assert len(result.summary['ranks']) == MPI.COMM_WORLD.size\n"
        "if MPI.COMM_WORLD.rank == 1: result.save('python.h5')"
    )
    shell(
        "mpirun",
        "-n",
        ranks,
        sys.executable,
        "-c",
        script,
        env={"PYTHONPATH": str(BUILD / "python")},
    )
    assert difference("python.h5", "out.h5") < 1e-6
