"""What a build from conda-forge promises."""

import json
import re
from pathlib import Path

import pytest

from harness import BUILD, IS_CONDA, PROGRAM, ROOT, noise, save, shell
from optimality import worst_error

pytestmark = pytest.mark.skipif(not IS_CONDA, reason="this build has the system's libraries")
X = noise(100, 5)


def test_no_header_library_or_tool_comes_from_the_system():
    used = [*BUILD.glob("src/**/*.o.d"), *BUILD.glob("src/**/link.txt")]
    assert len(used) > 20
    for file in used:
        assert not re.findall(
            r"(?<![\w./-])/(?:usr|lib|lib64|opt)/\S*", file.read_text().replace(str(ROOT), "ROOT")
        ), file
    tools = re.findall(r":FILEPATH=(/.*)", (BUILD / "CMakeCache.txt").read_text())
    assert [path for path in tools if not Path(path).is_relative_to(ROOT)] == []
    loaded = re.findall(r"(\S+) => (\S+)", shell("ldd", PROGRAM).stdout)
    outside = {name.split(".")[0] for name, path in loaded if not Path(path).is_relative_to(ROOT)}
    assert outside <= {
        "libc",
        "libm",
        "libmvec",
        "libdl",
        "librt",
        "libpthread",
        "libutil",
        "libresolv",
    }


def test_it_runs_on_older_nodes():
    for file in (PROGRAM, BUILD / "lib" / "liblaplearn.so", *BUILD.glob("python/laplearn/*.so")):
        needed = re.findall(r"GLIBC_2\.(\d+)", shell("objdump", "-T", file).stdout)
        assert max(map(int, needed)) <= 28
    assert "-march" not in (BUILD / "compile_commands.json").read_text()
    for record in ROOT.glob(".conda/*/conda-meta/*.json"):
        for need in json.loads(record.read_text())["depends"]:
            assert not re.match(r"_x86_64-microarch-level >=[2-9]|__glibc >=2\.(29|[3-9]\d)", need)


def test_it_works_from_a_shell_in_which_nothing_is_activated():
    fresh = ("env", "-i", f"PATH={BUILD}/bin:/usr/bin:/bin")
    for jobs in (1, 2):
        shell(*fresh, "laplearn", "learn", save(X, f"{jobs}.h5"), "-o", "out.h5", "-j", jobs)
        assert worst_error(X, "out.h5") < 1e-5
    shell(*fresh, "laplearn", "export", "out.h5", "-o", "graph.mat")
    assert f"program={PROGRAM}\n" in shell(*fresh, "laplearn-submit", "--dry-run", "--check").stdout
    version = shell("mpirun", "--version").stdout
    assert shell(*fresh, "HOME=/", "mpirun", "--version").stdout == version
