"""laplearn-submit, as far as it goes without SLURM. tests/cluster has the rest."""

import json
import os
from pathlib import Path

import pytest

from harness import ROOT, shell

SUBMIT = ROOT / "cluster" / "laplearn-submit"
# A program whose libraries do not tell which MPI it has.
ANY_MPI = ("--program", "/bin/true")
AWKWARD = 'it\'s "a" $(touch owned) `file`; * &\n.h5'


def tool(name, body):
    Path(name).write_text(f"#!/usr/bin/env bash\n{body}\n")
    os.chmod(name, 0o755)


@pytest.mark.parametrize(("plugins", "launcher"), [("pmix_v4", "srun"), ("pmi2", "mpirun")])
def test_the_printed_job_passes_arguments_intact(plugins, launcher):
    record = 'python3 -c \'import json, sys; json.dump(sys.argv[1:], open("called", "w"))\''
    listing = f"[[ $1 == --mpi=list ]] && exec echo {plugins}"
    for name in ("srun", "mpirun"):
        tool(name, f'{listing}\n{record} {name} $OPENBLAS_NUM_THREADS "$@"')
    tool(
        "sbatch",
        'echo "$@" > options; SLURM_JOB_ID=1 SLURM_CPUS_PER_TASK=4 SLURM_ARRAY_TASK_ID=1 bash',
    )
    resources = ("-N2", "--tasks", 8, "--time=1-2", "--mem", "4G", "-p", "long", "-A", "lab")
    arguments = ("--array", "degree=5,7", "learn", AWKWARD, "-o", "out {}.h5")
    printed = shell(SUBMIT, "--dry-run", *ANY_MPI, *resources, *arguments).stdout
    assert not os.path.exists("options")
    shell("bash", input=printed, env={"PATH": f"{os.getcwd()}:{os.environ['PATH']}"})

    called = json.loads(Path("called").read_text())
    assert called[:2] == [launcher, "4"]
    assert called[called.index("learn") :] == [
        *("learn", AWKWARD, "-o", "out 7.h5"),
        *("--checkpoint", "out 7.h5.checkpoint", "--resume", "--degree", "7"),
    ]
    assert not os.path.exists("owned")
    expected = "--signal=B:USR1@120 --requeue --nodes=2 --ntasks=8 --time=1-2 --mem=4G"
    assert f"{expected} --partition=long --account=lab --array=0-1" in Path("options").read_text()


@pytest.mark.parametrize(
    ("site", "env", "plugins", "expected"),
    [
        ("", {}, "pmix", "srun 4 4 --mpi=pmix --ntasks=6"),
        ("SLURM_MPI_TYPE=cray_shasta", {}, "pmix", "srun 4 4 --mpi=cray_shasta --ntasks=6"),
        ("", {"SLURM_MPI_TYPE": "pmi2"}, "pmi2", "srun 4 4 --mpi=pmi2 --ntasks=6"),
        ("LAPLEARN_LAUNCHER=srun", {}, "pmi2", "srun 4 4 --ntasks=6"),
        ("LAPLEARN_LAUNCHER=mpirun", {"SRUN_CPUS_PER_TASK": "4"}, "pmix", "mpirun -n 6"),
    ],
)
def test_the_site_chooses_the_launcher_and_its_plugin(site, env, plugins, expected):
    Path("site.sh").write_text(site)
    for name in ("srun", "mpirun"):
        listing = f"[[ $1 == --mpi=list ]] && exec echo {plugins}"
        tool(name, f"{listing}\necho {name} $SRUN_CPUS_PER_TASK $SLURM_CPUS_PER_TASK $*")
    job = "SLURM_JOB_ID=1 SLURM_JOB_NUM_NODES=2 SLURM_NTASKS_PER_NODE=3 SLURM_CPUS_PER_TASK=4"
    tool("sbatch", f"{job} bash")
    env = env | {"PATH": f"{os.getcwd()}:{os.environ['PATH']}"}
    printed = shell(SUBMIT, *ANY_MPI, "--site", "site.sh", "--check", env=env).stdout
    assert printed.startswith(expected + " ")


@pytest.mark.parametrize(
    ("libraries", "plugins", "expected"),
    [
        ("libmpi.so.40 => /opt/lib/libmpi.so.40", "pmix pmi2", "srun --mpi=pmix"),
        ("libmpi.so.12 => /opt/lib/libmpi.so.12", "pmix pmi2", "srun --mpi=pmi2"),
        ("libmpich.so.12 => /a/libmpich.so.12 libpmix.so.2", "pmix pmi2", "srun --mpi=pmix"),
        ("libmpi.so.12 => /opt/lib/libmpi.so.12", "pmix", "mpirun -n"),
        ("libmpi.so.40 => env/lib/libmpi.so.40", "pmi2", "conda -n"),
        ("libmpi.so.40 => env/bin/../lib/./libmpi.so.40", "pmi2", "conda -n"),
    ],
)
def test_the_launcher_suits_the_programs_mpi(libraries, plugins, expected):
    for folder in ("conda-meta", "bin", "lib"):
        os.makedirs(f"env/{folder}")
    tool("env/bin/mpirun", "echo conda $*")
    tool("ldd", f"echo '{libraries}'")
    tool("mpirun", "echo mpirun $*")
    tool("srun", f"[[ $1 == --mpi=list ]] && exec echo {plugins}\necho srun $*")
    tool("sbatch", "SLURM_JOB_ID=1 bash")
    env = {"PATH": f"{os.getcwd()}:{os.environ['PATH']}"}
    assert shell(SUBMIT, "--check", env=env).stdout.startswith(expected + " ")


@pytest.mark.parametrize("printed", [False, True])
def test_a_job_gets_the_users_variables_and_not_those_of_the_job_that_submits_it(printed):
    tool("sbatch", "env")
    users = {"SLURM_CONF": "/site.conf", "SBATCH_ACCOUNT": "lab", "OMPI_MCA_btl": "self,tcp"}
    parents = ["SLURM_JOB_ID", "SLURM_ARRAY_JOB_ID", "SLURM_STEP_NUM_TASKS", "SLURM_MPI_TYPE"]
    parents += ["SLURM_MEM_PER_CPU", "SRUN_CPUS_PER_TASK", "PMIX_RANK", "LAPLEARN_RANKS"]
    env = users | dict.fromkeys(parents, "1") | {"PATH": f"{os.getcwd()}:{os.environ['PATH']}"}
    env["SLURM_MPI_TYPE"] = "cray_shasta"
    assert "SLURM_MPI_TYPE=cray_shasta" in shell(SUBMIT, "--dry-run", "--check", env=env).stdout
    env["SLURM_MPI_TYPE"] = "none"
    seen = shell(SUBMIT, *["--dry-run"] * printed, "--check", env=env).stdout
    seen = shell("bash", input=seen, env=env).stdout if printed else seen
    assert {f"{name}={value}" for name, value in users.items()} <= set(seen.splitlines())
    assert [name for name in parents if f"{name}=" in seen] == []


def test_each_build_submits_its_own_program():
    os.mkdir("other")
    Path("other/laplearn-submit").symlink_to(SUBMIT)
    tool("other/laplearn", "")
    job = shell("other/laplearn-submit", "--dry-run", "--check").stdout
    assert f"program={Path('other/laplearn').resolve()}\n" in job


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--nodes", "two", "learn", "a", "-o", "b"], "whole number"),
        (["--time", "soon", "learn", "a", "-o", "b"], "--time is 'soon'"),
        (["--time", "1", "--grace", "90", "learn", "a", "-o", "b"], "no time to work"),
        (["--degree", "5", "learn", "a", "-o", "b"], "unknown option --degree"),
        (["--array", "degree=1,2", "learn", "a", "-o", "b"], "needs a {}"),
        (["learn", "a"], "needs -o"),
        (["--check", "learn", "a", "-o", "b"], "--check takes only"),
        ([], "give laplearn's arguments"),
    ],
)
def test_bad_usage(arguments, cause):
    assert cause in shell(SUBMIT, "--dry-run", *arguments, status=2).stderr


def test_an_array_with_a_baseline_among_its_models_has_no_checkpoints():
    for models, saves in [("sigrep,log-degree", True), ("sigrep,logdet", False)]:
        words = ("--dry-run", "--array", f"model={models}", "learn", "in.h5", "-o", "{}.h5")
        assert ("'--resume'" in shell(SUBMIT, *words).stdout) == saves
