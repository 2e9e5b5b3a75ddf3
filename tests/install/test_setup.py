"""How ./run chooses its route, on a machine of stand-ins. `./run test-conda` takes a real one."""

import os
import re
import shutil
from pathlib import Path

import pytest

from harness import ROOT, shell

TOOLS = (
    "bash env cat chmod cut dirname getconf grep mkdir nproc paste readlink rm sed sort touch uname"
)
CMAKE = """[[ $1 == --version ]] && echo "cmake version ${CMAKE_VERSION:-3.25.1}" && exit
[[ $1 == --build ]] && exit
[[ $* == *--typo* ]] && { echo "CMake Error: Unknown argument --typo"; exit 1; }
[[ -e $HOME/has-petsc || $* == *CMAKE_FIND_ROOT_PATH* ]] && { env > build/environment; exit; }
printf '  laplearn cannot find:\\n\\n     PETSc (PETSC_DIR)\\n     Highway\\n\\n  On Debian\\n'
exit 1"""
CONDA = """echo "$CONDA_OVERRIDE_ARCHSPEC $CONDA_OVERRIDE_GLIBC"
while [[ $1 != --prefix ]]; do shift; done
mkdir -p "$2/bin"
printf '%s\\n' "${@:3}" > "$2/packages\""""


def tool(name, body):
    """It notes its call in the file "calls"."""
    path = Path("bin", name)
    path.write_text(f'#!/usr/bin/env bash\necho {name} "$*" >> "$HOME/calls"\n{body}\n')
    path.chmod(0o755)


@pytest.fixture(autouse=True)
def _machine(in_own_folder):
    """It has CMake and Debian's tools, but no PETSc, and sudo wants a password."""
    shutil.copytree(ROOT / "cluster", "checkout/cluster")
    os.mkdir("checkout/tests")
    for name in ("run", "tests/suites.sh"):
        shutil.copy(ROOT / name, f"checkout/{name}")
    os.mkdir("bin")
    for name in TOOLS.split():
        Path("bin", name).symlink_to(shutil.which(name))
    tool("id", "echo 1000")
    tool("cmake", CMAKE)
    tool("sudo", "exit 1")
    tool("dpkg-query", "exit 1")
    tool("apt-get", '[[ $1 != install ]] || touch "$HOME/has-petsc"')
    Path("bin/true").symlink_to(shutil.which("true"))
    Path("calls").touch()


def build(*words, command="build", status=0, **settings):
    env = {"PATH": os.path.abspath("bin"), "HOME": os.getcwd()} | settings
    fresh = ("env", "-i", *(f"{name}={value}" for name, value in env.items()))
    return shell(*fresh, "checkout/run", command, *words, status=status).stderr


def calls(name):
    return re.findall(rf"^{name} (.*)", Path("calls").read_text(), re.MULTILINE)


def test_libraries_that_cmake_finds_are_used_and_nothing_is_fetched():
    Path("has-petsc").touch()
    tool("micromamba", CONDA)
    assert build() == "run: using the system's libraries, which CMake has found\n"
    assert calls("sudo") == calls("apt-get") == calls("micromamba") == []


@pytest.mark.parametrize("forced", [False, True])
def test_debians_packages_are_next_if_sudo_needs_no_password(forced):
    if forced:
        Path("has-petsc").touch()
    tool("sudo", 'shift; exec "$@"')
    said = build(LAPLEARN_SETUP="debian" * forced)
    assert re.search("apt-get will fetch .*libpetsc-real-dev.*\nrun: using Debian's packages", said)
    assert all(call.startswith("-n ") for call in calls("sudo"))


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_otherwise_conda_forge_serves_and_only_once(installer):
    tool(installer, CONDA)
    said = build(PETSC_DIR="/modules/petsc", LD_LIBRARY_PATH="/modules/lib")
    assert "the system lacks PETSc (PETSC_DIR), Highway, and" in said
    assert re.search(
        rf"with openmpi.*\nrun: {installer} will fetch .* MB.* into .conda/openmpi", said
    )
    assert f"{os.uname().machine} 2.28" in Path("checkout/.conda/install.log").read_text()
    assert "/modules" not in Path("checkout/build/environment").read_text()
    assert ".conda/openmpi/bin/mpirun" in Path("checkout/build/bin/mpirun").read_text()
    assert calls("apt-get") == []
    Path("has-petsc").touch()
    assert build() == "run: using a conda-forge environment with openmpi, which needs no root\n"
    assert len(calls(installer)) == 1
    assert "system's libraries" in build(LAPLEARN_SETUP="system")
    assert not Path("checkout/build/bin/mpirun").exists()


def test_the_one_file_gives_bounded_packages_for_either_mpi():
    Path("has-petsc").touch()
    tool("micromamba", CONDA)
    packages = {}
    for mpi in ("openmpi", "mpich"):
        build(LAPLEARN_MPI=mpi)
        packages[mpi] = set(Path(f"checkout/.conda/{mpi}/packages").read_text().splitlines())
        assert all(re.fullmatch(r"[\w-]+ (>=|\d)[^/#]+", line) for line in packages[mpi])
    assert sorted(line.split()[0] for line in packages["openmpi"] ^ packages["mpich"]) == [
        "mpich",
        "openmpi",
    ]
    assert "with mpich" in build()


def test_an_environment_that_failed_or_was_moved_is_made_again():
    tool("conda", CONDA + "\nexit 1")
    assert "2.28\nrun: could not make the environment" in build(status=1)
    tool("conda", CONDA)
    build()
    os.rename("checkout", "moved")
    os.symlink("moved", "checkout")
    Path("moved/build/CMakeCache.txt").touch()
    assert "made anew" in build()
    assert len(calls("conda")) == 3
    assert not Path("moved/build/CMakeCache.txt").exists()
    assert "/moved/.conda" in Path("moved/build/bin/mpirun").read_text()


def test_an_old_cmake_leads_to_conda_which_says_that_it_replaces_a_build():
    Path("has-petsc").touch()
    tool("micromamba", CONDA)
    os.makedirs("checkout/build/bin")
    Path("checkout/build/bin/laplearn").touch()
    said = build(CMAKE_VERSION="3.10.2")
    assert re.search("lacks CMake 3.20.*\nrun: this replaces.*\nrun: using a conda-forge", said)


def test_a_machine_too_old_for_conda_is_told_before_anything_is_fetched():
    tool("micromamba", CONDA)
    os.remove("bin/getconf")
    tool("getconf", "echo glibc 2.17")
    assert build(status=1).endswith("this machine has glibc 2.17; see docs/install.md\n")
    assert calls("micromamba") == []


def test_a_blas_that_may_be_slow_is_named():
    Path("has-petsc").touch()
    os.mkdir("checkout/build")
    Path("checkout/build/CMakeCache.txt").write_text("BLAS_blas_LIBRARY:FILEPATH=/usr/lib64/b.so")
    assert "may be the reference one" in build()


def test_the_python_package_is_built_with_the_choices_of_the_build():
    Path("has-petsc").touch()
    os.makedirs("checkout/build")
    os.makedirs("checkout/.venv/bin")
    Path("checkout/pyproject.toml").touch()
    Path("checkout/.venv/install.stamp").touch()
    Path("bin/cmp").symlink_to(shutil.which("cmp"))
    tool("python3", "")
    shutil.copy("bin/python3", "checkout/.venv/bin/python")
    Path("checkout/build/CMakeCache.txt").write_text(
        "CMAKE_PREFIX_PATH:UNINITIALIZED=/my opt;/b\nfmt_DIR:PATH=/fmt\n//Not: this\n"
        "laplearn_BINARY_DIR:STATIC=/build\nPython_EXECUTABLE:UNINITIALIZED=/python\n"
    )
    build(command="python")
    choices = Path(re.search(r"pip install .*cmake.args=-C(\S+)", calls("python3")[-1])[1])
    printing = (
        'message("${CMAKE_PREFIX_PATH}|${fmt_DIR}|${laplearn_BINARY_DIR}${Python_EXECUTABLE}")'
    )
    Path("print.cmake").write_text(choices.read_text() + printing)
    assert shell("cmake", "-P", "print.cmake").stderr == "/my opt;/b|/fmt|\n"


def test_with_nothing_to_fetch_by_it_says_what_to_get():
    tool("python3", "exit 1")
    *_, first, second = build(status=1).splitlines()
    assert "micromamba, mamba or conda, or Python 3.9" in first
    assert "module" in second


@pytest.mark.parametrize(
    ("words", "settings", "cause"),
    [
        ((), {"LAPLEARN_SETUP": "system"}, "the system lacks PETSc"),
        ((), {"LAPLEARN_SETUP": "debian"}, "root or sudo without a password"),
        ((), {"LAPLEARN_SETUP": "spack"}, "must be system, debian or conda"),
        ((), {"LAPLEARN_MPI": "intel"}, "must be openmpi or mpich"),
        ((), {"LAPLEARN_MPI": "mpich", "LAPLEARN_SETUP": "system"}, "conda only"),
        ((), {"LAPLEARN_CONDA": "pixi"}, "LAPLEARN_CONDA is 'pixi'"),
        (("--typo",), {}, "Unknown argument --typo"),
    ],
)
def test_a_forced_route_or_a_mistake_fetches_nothing(words, settings, cause):
    tool("micromamba", CONDA)
    assert cause in build(*words, status=1, **settings)
    assert calls("micromamba") == calls("apt-get") == []
