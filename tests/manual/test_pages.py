"""The manual's links lead somewhere, and its reference is whole."""

import graphlib
import inspect
import re

import pytest

import laplearn
from harness import ROOT
from pages import PAGES, prose, snippets


def anchors(name):
    headings = re.findall(r"^#+ (.*)", prose(name), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere_and_no_snippet_escapes_the_tests(name):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(name)):
        file = PAGES[name].parent / target if target else PAGES[name]
        assert file.exists(), target
        assert not anchor or anchor in anchors(file.stem), (target, anchor)
    assert {language for language, _ in snippets(name)} <= {"sh", "python", "cpp", "cmake", "text"}
    assert "\n\n    " not in prose(name)
    assert name == "README" or f"(docs/{name}.md)" in prose("README")


def test_the_reference_has_every_public_name_and_parameter():
    quoted = " ".join(re.findall(r"`([^`]*)`", prose("python-api")))
    documented = {*re.findall(r"\w+", quoted), *re.findall(r"## (\w+)", prose("python-api"))}
    public = {name: getattr(laplearn, name) for name in [*laplearn.__all__, "GraphLearner"]}
    public |= {f"{name} ": part for name, part in inspect.getmembers(laplearn.Result)}
    wanted = set()
    for name, thing in public.items():
        if name.startswith("_"):
            continue
        wanted.add(name.strip())
        if inspect.isfunction(thing) or thing is laplearn.GraphLearner:
            wanted |= inspect.signature(thing).parameters.keys() - {"self"}
    assert wanted - documented == set()


def test_each_folder_uses_only_those_above_it_on_the_contributors_page():
    table = (ROOT / "docs/contributing.md").read_text().split("## ")[1]
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    folders = re.findall(r"\w+", " ".join(rows))
    assert set(folders) == {path.name for path in (ROOT / "src").iterdir() if path.is_dir()}
    for file in (ROOT / "src").rglob("*.[ch]pp"):
        own = folders.index(file.relative_to(ROOT / "src").parts[0])
        used = set(re.findall(r'#include "(\w+)/', file.read_text()))
        assert used <= {"laplearn", *folders[: own + 1]}, file


def test_the_packages_modules_import_each_other_in_no_circle():
    uses = {
        file.stem: re.findall(r"from laplearn\.(_\w+) import", file.read_text())
        for file in (ROOT / "src/python/laplearn").glob("_*.py")
    }
    order = list(graphlib.TopologicalSorter(uses).static_order())
    assert order.index("_grid") < order.index("_result")
