"""Building against libraries of other versions, with stand-ins for what differs in them."""

import json
import platform
import shlex
import shutil
from pathlib import Path

import pytest

from harness import BUILD, IS_CONDA, ROOT, cached, shell

pytestmark = pytest.mark.slow


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def configure(*options, status=0):
    return shell("cmake", "-S", ROOT, "-B", "build", *options, status=status).stderr


def test_configuring_lists_the_formats_and_finds_a_library_that_pkg_config_rejects():
    write("pc/matio.pc", "Name: matio\nDescription:\nVersion: 1.5\nRequires.private: absent\n")
    hidden = ("-DZIP_LIBRARY=OFF", "-DLZF_HEADERS=OFF")
    env = {"PKG_CONFIG_PATH": f"{Path('pc').resolve()}"}
    said = shell("cmake", "-S", ROOT, "-B", "build", *hidden, env=env).stderr
    assert "in this build: MATLAB before v7.3, classic NetCDF\n" in said
    assert "lacks: NumPy's .npz (needs libzip), LZF in HDF5 (needs liblzf)\n" in said


def compile_source(source, *options, compiler=None):
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    words = shlex.split(next(c["command"] for c in commands if "unity_io" in c["file"]))
    flags = [word for word in words[1 : words.index("-o")] if not word.startswith("-W")]
    return shell(compiler or words[0], *options, *flags, ROOT / "src" / source).stdout


@pytest.mark.parametrize("version", ["5.0.1", "3.3.9"])
def test_eigen_5_is_taken_and_3_3_is_not(version):
    write("eigen/Eigen3Config.cmake", f"include({cached('Eigen3_DIR')}/Eigen3Config.cmake)")
    write(
        "eigen/Eigen3ConfigVersion.cmake",
        f"set(PACKAGE_VERSION {version})\n"
        f"if(PACKAGE_FIND_VERSION_MAJOR EQUAL {version[0]})\n"
        "set(PACKAGE_VERSION_COMPATIBLE TRUE)\nendif()",
    )
    old = version < "3.4"
    assert (
        "3.4 or later" in configure(f"-DEigen3_DIR={Path('eigen').resolve()}", status=old)
    ) == old
    assert f"={Path('eigen').resolve()}\n" in Path("build/CMakeCache.txt").read_text()


@pytest.mark.parametrize("parallel", [True, False])
def test_hdf5_2_is_taken_if_it_has_mpi(parallel):
    write("hdf5/include/H5pubconf.h", "#define H5_HAVE_PARALLEL 1\n" if parallel else "")
    write(
        "hdf5/hdf5-config.cmake",
        f"""set(HDF5_VERSION 2.0.0)
        set(HDF5_PROVIDES_PARALLEL {parallel})
        set(HDF5_INCLUDE_DIR ${{CMAKE_CURRENT_LIST_DIR}}/include)
        add_library(hdf5-shared SHARED IMPORTED)
        set_target_properties(hdf5-shared PROPERTIES
          IMPORTED_LOCATION ${{CMAKE_CURRENT_LIST_DIR}}/libhdf5.so
          INTERFACE_INCLUDE_DIRECTORIES ${{HDF5_INCLUDE_DIR}})""",
    )
    complaint = configure(f"-DHDF5_DIR={Path('hdf5').resolve()}", status=not parallel)
    assert ("built with MPI" in complaint) != parallel


def test_hdf5_1_12_0_has_no_setting_for_locks():
    write(
        "hdf5.h",
        """#include_next <hdf5.h>
        #undef H5_VERS_MAJOR
        #undef H5_VERS_MINOR
        #undef H5_VERS_RELEASE
        #define H5_VERS_MAJOR 1
        #define H5_VERS_MINOR 12
        #define H5_VERS_RELEASE 0
        """,
    )
    for source in ("io/hdf5.cpp", "io/hdf5_writer.cpp"):
        code = compile_source(source, "-E", "-I.")
        assert "H5Pset_file_locking(" not in code[code.rindex("namespace laplearn::h5") :]


def test_fmt_12_has_no_format_in_its_core():
    write("fmt/core.h", "namespace fmt {}\n")
    compile_source("text/format.cpp", "-fsyntax-only", "-I.")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has a choice")
@pytest.mark.skipif(IS_CONDA or not shutil.which("clang++"), reason="it needs the system's Clang")
def test_clang_builds_the_kernels_for_each_processor():
    code = compile_source("dense/kernels.cpp", "-S", "-o", "-", compiler="clang++")
    assert "%ymm" in code
    assert "avx512f" in code
