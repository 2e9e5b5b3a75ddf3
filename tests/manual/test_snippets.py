"""Each page's snippets, run in order as its reader would."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.image import imread

import laplearn
from harness import BUILD, ROOT, noise, save, shell
from pages import PAGES, run_page, snippets

pytestmark = pytest.mark.slow
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")


def make_readers_files():
    x, _ = laplearn.generate(300, 120)
    for name in ("data.h5", "traffic.h5", "recording.h5"):
        save(x, name)
    Path("roads.csv").write_text("".join(f"{k},{k + 1}\n" for k in range(299)))
    for year in (1, 2):
        values = noise(12, 30, year).reshape(12, 5, 6)
        xr.DataArray(values, dims=("time", "y", "x"), name="sst").to_netcdf(f"sst_{year}.nc")
    laplearn.learn(x).save("graph.h5")


def pages_with(*languages):
    return [name for name in PAGES if any(one in languages for one, _ in snippets(name))]


@pytest.mark.parametrize("name", sorted(set(pages_with("sh", "python")) - {"tutorial"}))
def test_a_pages_commands_and_scripts_succeed(name):
    make_readers_files()
    printed = run_page(name)
    if name == "cluster":
        assert "file system  sound" in printed
        assert laplearn.load("graph-5.h5").summary["mean_degree"] == pytest.approx(5, rel=0.05)


def test_the_tutorial_shows_its_real_output_and_pictures():
    printed = run_page("tutorial").splitlines()
    shown = "".join(text for language, text in snippets("tutorial") if language == "text")
    for line in shown.splitlines():
        while NUMBER.sub("", real := printed.pop(0)) != NUMBER.sub("", line):
            assert printed, line
        # The solver's effort and its rounding differ between processors.
        if not line.startswith(("status", "gap")):
            numbers = ([float(n.replace(",", "")) for n in NUMBER.findall(x)] for x in (real, line))
            np.testing.assert_allclose(*numbers, rtol=0.1)
    for name in ("tutorial-graph.png", "tutorial-regions.png"):
        drawn, kept = (imread(folder / name) for folder in (Path(), ROOT / "docs" / "images"))
        assert 1 - drawn.mean(axis=(0, 1)) == pytest.approx(1 - kept.mean(axis=(0, 1)), rel=0.2)


def test_the_library_page_is_a_whole_program():
    for language, text in snippets("library"):
        Path({"cmake": "CMakeLists.txt", "cpp": "main.cpp"}[language]).write_text(text)
    shell("cmake", "--install", BUILD, "--prefix", "prefix")
    shell("cmake", "-S", ".", "-B", "app", f"-DCMAKE_PREFIX_PATH={os.getcwd()}/prefix")
    shell("cmake", "--build", "app")
    assert shell("app/app").stdout == "6 edges\n"


def test_the_contributors_excerpts_are_in_the_code():
    assert pages_with("cpp", "cmake") == ["contributing", "library"]
    for _, text in snippets("contributing"):
        heading, excerpt = text.split("\n", 1)
        source = "".join((ROOT / heading.removeprefix("// ")).read_text().split())
        for part in excerpt.split("\n...\n"):
            assert "".join(part.split()) in source, part
