"""laplearn check, and the check of the launcher with which every run starts."""

import os
import re

import pytest

from harness import PROGRAM, all_ranks, learn_refused, noise, run, save, shell
from mocks import mock
from optimality import worst_error


@all_ranks
def test_this_machine_passes_and_nothing_is_left(ranks):
    done = run("check", ranks=ranks)
    assert f": {ranks} rank{'s' * (ranks > 1)} on 1 node" in done.stdout
    assert float(re.search(r"([\d.]+) GFLOP/s", done.stdout)[1]) > 0
    assert "file system  sound" in done.stdout
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("env", "status", "finding"),
    [
        (mock("blas", blas="wrong"), 1, "BLAS +NOT SOUND: .*libmock_blas.so multiplies wrongly"),
        (mock("blas", blas="slow"), 0, "BLAS +slow"),
        (mock("file_system", fs="lossy"), 1, "file system +NOT SOUND: .* did not read back"),
    ],
)
def test_a_faulty_part_is_named(env, status, finding):
    assert re.search(finding, run("check", ranks=2, env=env, status=status).stdout)
    assert os.listdir() == []


def test_ranks_that_share_a_core_and_an_absent_folder():
    core = min(os.sched_getaffinity(0))
    command = ("mpirun", "-n", 2, "taskset", "-c", core, PROGRAM, "check", "--folder", "absent")
    found = shell(*command, status=1).stdout
    assert "slow: 2 ranks on 1 node, but a node gives its ranks 1 core too few" in found
    assert "NOT SOUND: cannot write in absent" in found


@pytest.mark.parametrize(
    "step",
    [
        {"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "1"},
        {"SLURM_STEP_NUM_TASKS": "2", "PMI_SIZE": "2", "SLURM_PTY_PORT": "1"},
    ],
)
def test_a_step_with_no_other_task_to_join_is_ignored(step):
    used_up = {
        "PMI_FD": "99",
        "PMI_RANK": "0",
        "PMIX_RANK": "0",
        "PMIX_NAMESPACE": "slurm.pmix.1.0",
    }
    env = step | used_up | {"SLURM_JOB_ID": "1", "SLURM_STEP_ID": "0", "SLURM_PROCID": "0"}
    done = run("learn", save(noise(30, 4)), "-o", "out.h5", "--quiet", env=env)
    assert done.stderr == ""
    assert worst_error(noise(30, 4), "out.h5") < 1e-5


def test_a_world_of_the_wrong_size_stops_or_is_warned_of():
    command = ("learn", save(noise(30, 4)), "-o", "out.h5", "--quiet")
    assert "SLURM_MPI_TYPE" in learn_refused("in.h5", env={"LAPLEARN_RANKS": "4"}, ranks=2)
    step = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}
    assert "warning: 4 tasks were started" in run(*command, env=step).stderr
    assert "launcher     NOT SOUND" in run("check", env=step, status=1).stdout
    assert run(*command, env={"LAPLEARN_RANKS": "1"}, ranks=2).stderr == ""
    for meant in (step | {"LAPLEARN_RANKS": "1"}, {"SLURM_NTASKS": "4"}):
        assert run(*command, env=meant).stderr == ""
