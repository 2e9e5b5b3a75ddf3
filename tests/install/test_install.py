"""Each way of installing runs the main job outside the checkout."""

import os
import shutil
import site
import sys
from pathlib import Path

import pytest

from harness import BUILD, IS_CONDA, ROOT, cached, noise, save, shell
from optimality import worst_error
from pages import run_page

pytestmark = [pytest.mark.timeout(900), pytest.mark.slow]
on_debian = pytest.mark.skipif(
    IS_CONDA or not shutil.which("apt-get"), reason="it needs Debian's packages"
)
X = noise(200, 5)


def check_command(prefix):
    program = prefix / "bin" / "laplearn"
    assert str(BUILD) not in shell("ldd", program).stdout
    source = save(X, "command.h5")
    shell("mpirun", "-n", 2, program, "learn", source, "-o", "out.h5")
    shell(program, "learn", source, "-o", "jobs.h5", "-j", 2)
    assert max(worst_error(X, "out.h5"), worst_error(X, "jobs.h5")) < 1e-5
    job = shell(prefix / "bin" / "laplearn-submit", "--dry-run", "learn", "a", "-o", "b").stdout
    assert f"program={program}\n" in job
    assert "scontrol requeue" in job


def test_cmake_install_and_a_program_that_links_it(tmp_path):
    shell("cmake", "--install", BUILD, "--prefix", "first")
    prefix = Path("first").rename(tmp_path / "moved")
    check_command(prefix)
    shell(
        "cmake", "-S", ROOT / "tests/install/consumer", "-B", "app", f"-DCMAKE_PREFIX_PATH={prefix}"
    )
    shell("cmake", "--build", "app")
    alone = float(shell("app/consumer").stdout)
    assert alone > 0.7
    assert [float(line) for line in shell("mpirun", "-n", 2, "app/consumer").stdout.split()] == [
        alone
    ] * 2


@on_debian
def test_the_deb(tmp_path):
    shell("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", ".", timeout=600)
    (package,) = Path().glob("laplearn_*.deb")
    needs = shell("dpkg-deb", "--field", package, "Depends").stdout
    for name in ("libpetsc-real", "libslepc-real", "libhdf5-openmpi", "libmatio", "openmpi-bin"):
        assert name in needs
    shell("apt-get", "install", "--simulate", f"./{package}")
    shell("dpkg-deb", "--extract", package, "root")
    check_command(tmp_path / "root" / "usr")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository, so that changes not yet committed are tested too."""
    folder = tmp_path_factory.mktemp("repository")
    git = (
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        f"--git-dir={folder}",
    )
    shell("git", "init", "--bare", folder)
    shell(*git, f"--work-tree={ROOT}", "add", "--all")
    shell(*git, f"--work-tree={ROOT}", "commit", "--message", "test")
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_pip(route, repository, tmp_path, tmp_path_factory):
    # With the compiler, flags and relative paths of the tests' own build, ccache shares its work.
    settings = (
        "build-dir=build",
        *(f"cmake.define.LAPLEARN_{name}=ON" for name in ("WERROR", "ASSERTS")),
    )
    options = ("--no-deps", "--no-cache-dir", *(f"--config-settings={line}" for line in settings))
    environment = {
        "CXX": cached("CMAKE_CXX_COMPILER"),
        "CMAKE_GENERATOR": "Unix Makefiles",
        "CCACHE_BASEDIR": str(tmp_path),
        "CCACHE_NOHASHDIR": "1",
        "TMPDIR": str(tmp_path),
    }
    environment["CMAKE_BUILD_PARALLEL_LEVEL"] = str(os.cpu_count())
    pip = (sys.executable, "-m", "pip")
    if route == "wheel":
        shell("git", "clone", repository, "source")
        shell(*pip, "wheel", *options, "./source", timeout=800, env=environment)
        (wanted,) = Path().glob("laplearn-*.whl")
    else:
        wanted = f"git+file://{repository}"
    shell(sys.executable, "-m", "venv", "--without-pip", "fresh")
    shell(
        *pip,
        "--python",
        "fresh/bin/python",
        "install",
        *options,
        wanted,
        timeout=800,
        env=environment,
    )

    # NumPy and the rest are borrowed rather than fetched again.
    (packages,) = Path("fresh").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    script = "import laplearn; laplearn.learn('in.h5', n_jobs=2).save('out.h5')\n"
    script += "print(laplearn.__file__)"
    save(X)
    package = Path(shell("fresh/bin/python", "-c", script).stdout.strip()).parent
    assert package.is_relative_to(tmp_path / "fresh")
    assert (package / "py.typed").exists()
    assert worst_error(X, "out.h5") < 1e-5
    shell("fresh/bin/python", "-m", "laplearn", "report", "out.h5", "-o", "page.html")
    assert "Converged" in Path("page.html").read_text()
    check_command(tmp_path / "fresh")
    assert list(package.parent.glob("laplearn-*.dist-info/licenses/LICENSE"))
    if route == "wheel":
        printed = run_page("tutorial", [tmp_path / "fresh" / "bin"], packages.resolve())
        assert "balanced, 5,721 vertices" in printed
        assert Path("tutorial-regions.png").exists()


@on_debian
def test_pip_names_the_line_that_installs_a_missing_library(repository):
    shell("git", "clone", repository, "source")
    hidden = [f"-Ccmake.define.CMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("fmt", "HDF5")]
    pip = (sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation")
    done = shell(*pip, *hidden, "./source", status=1, env={"PKG_CONFIG_LIBDIR": "/nowhere"})
    (line,) = [line for line in done.stderr.splitlines() if "install libhdf5" in line]
    sudo, *command = line.split()
    assert sudo == "sudo"
    assert {"libfmt-dev", "libpetsc-real-dev", "libopenblas-dev"} < set(command)
    assert "libeigen3-dev" not in command
    shell(*command, "--simulate")
