"""n_jobs gives what one core gives, and leaves nothing behind."""

import os
import signal
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import laplearn
from harness import noise, read, save
from mocks import event
from optimality import worst_error
from processes import await_held, finish, rank_process, start

X = noise(90, 12)


def apart(a, b):
    return abs(a.laplacian - b.laplacian).max()


@pytest.mark.parametrize("n_jobs", [2, 3])
def test_a_frame_with_faults_comes_back_whole(n_jobs, capsys):
    x = np.r_[X, X[:2], np.full((1, 12), np.nan)]
    x[5, 3] = np.nan
    frame = pd.DataFrame(x, index=[f"é {i}" for i in range(93)])
    options = {"beta": 0.3, "missing": "infer", "merge_duplicates": True, "prior": [(0, 9), (4, 7)]}
    one = laplearn.learn(frame, progress=False, **options)
    many = laplearn.learn(frame, n_jobs=n_jobs, progress=True, **options)
    assert capsys.readouterr().err.count("iteration 1:") == 1
    assert len(many.summary["ranks"]) == n_jobs
    assert apart(one, many) < 1e-6
    assert many.signals == pytest.approx(one.signals, abs=1e-6)
    assert many.names == one.names
    assert np.array_equal(many.row_of_input, one.row_of_input)
    assert np.array_equal(many.filled, one.filled)


def test_files_and_more_signals_than_vertices():
    x = noise(7, 5000)
    for source in (x, save(x)):
        result = laplearn.learn(source, n_jobs=2, memory="1M")
        result.save("out.h5")
        assert worst_error(x, "out.h5") < 1e-5
    assert result.input == os.path.abspath("in.h5")


def test_more_ranks_than_vertices_and_no_signals():
    assert laplearn.learn(X[:2], n_jobs=3).signals == pytest.approx(laplearn.learn(X[:2]).signals)
    assert laplearn.learn(X, n_jobs=2, keep_signals=False).signals is None


def test_scans_and_windows():
    truth = laplearn.learn(X)
    tables = [laplearn.scan(X, beta=[0.1, 1], truth=truth, n_jobs=n) for n in (1, 2)]
    pd.testing.assert_frame_equal(*tables, atol=1e-6)
    one = laplearn.windows(X, 6, beta=0.2)
    for output in (None, "folder"):
        many = laplearn.windows(X, 6, beta=0.2, n_jobs=2, output=output)
        for a, b in zip(one, many, strict=True):
            assert apart(a, b) < 1e-6
            assert b.signals is None if output else b.signals == pytest.approx(a.signals, abs=1e-6)


def test_errors_and_warnings_are_those_of_one_core():
    x = np.where(X[60, 2] == X, np.nan, X)
    with pytest.raises(laplearn.InputError, match='vertex 60, signal 2.*missing="infer"'):
        laplearn.learn(x, n_jobs=2)
    with pytest.raises(TypeError, match="alpha cannot be 'big'"):
        laplearn.learn(X, alpha="big", n_jobs=2)
    with pytest.warns(laplearn.ConvergenceWarning):
        laplearn.learn(X, max_iter=1, n_jobs=2)
    with pytest.raises(laplearn.InputError, match="^n_jobs is 0"):
        laplearn.learn(X, n_jobs=0)
    with pytest.raises(TypeError, match="n_jobs cannot be 1.5"):
        laplearn.learn(X, n_jobs=1.5)
    with pytest.raises(laplearn.InputError, match="give one of them"):
        laplearn.learn(X, n_jobs=2, comm=object())


def script(*lines):
    save(X)
    return sys.executable, "-c", "\n".join(["import laplearn", *lines])


def test_it_works_after_mpi_has_started_in_this_process():
    lines = (
        # Open MPI 5 leaves a folder of mpi4py's, which is not ours to remove.
        "import os; ours = os.environ['TMPDIR']; os.environ['TMPDIR'] = os.getcwd()",
        "from mpi4py import MPI",
        "os.environ['TMPDIR'] = ours",
        "print(len(laplearn.learn('in.h5', n_jobs=2, progress=False).summary['ranks']))",
    )
    assert finish(start(*script(*lines))) == ("2\n", "")


def test_a_pools_workers_leave_nothing_and_ranks_import_nothing_from_the_folder():
    *python, _, text = script(
        "import multiprocessing",
        "with multiprocessing.get_context('fork').Pool(2) as pool:",
        "    results = pool.map(laplearn.learn, ['in.h5'] * 3)",
        "print(results[2].summary['edges'] == laplearn.learn('in.h5', n_jobs=2).summary['edges'])",
    )
    Path("elsewhere").mkdir()
    Path("elsewhere/main.py").write_text(text)
    for name in ("types", "signal", "pickle"):
        Path(f"{name}.py").write_text("raise SystemExit(1)")
    assert finish(start(*python, "elsewhere/main.py"))[0] == "True\n"


def test_ctrl_c_saves_the_checkpoint_and_the_next_run_resumes():
    saving = "checkpoint='state.h5', checkpoint_every=0, resume=True"
    call = f"laplearn.learn('in.h5', alpha=1, n_jobs=2, {saving})"
    lines = (f"try: {call}", "except KeyboardInterrupt: print('stopped')")
    job = start(*script(*lines), env=event("commit", 2))
    shared = await_held(job)
    os.killpg(job.pid, signal.SIGINT)
    output, errors = finish(job, shared=shared)
    assert output == "stopped\n"
    assert "Traceback" not in errors
    saved = len(read("history/iteration", "state.h5"))
    result = laplearn.learn("in.h5", alpha=1, n_jobs=3, checkpoint="state.h5", resume=True)
    assert result.summary["resumed_after"] == saved < result.summary["iterations"]


def test_a_killed_rank_raises_an_error():
    lines = (
        "try: laplearn.learn('in.h5', n_jobs=2, checkpoint='state.h5')",
        "except laplearn.Error as error: print(error)",
    )
    job = start(*script(*lines), env=event("commit", 1))
    shared = await_held(job)
    os.kill(rank_process(1), signal.SIGKILL)
    assert "ended by signal 9" in finish(job, shared=shared)[0]


def test_a_long_call_in_sallocs_shell_says_that_it_is_not_on_the_jobs_nodes():
    calls = [f"laplearn.learn('in.h5', alpha=1, n_jobs={jobs})" for jobs in (None, 2)]
    quiet = "laplearn.learn('in.h5', alpha=1, n_jobs=2, progress=False)"
    env = event("clock", 0) | {"SLURM_JOB_NODELIST": "node7"}
    assert finish(start(*script(*calls, quiet), env=env))[1].count("where salloc was") == 2
