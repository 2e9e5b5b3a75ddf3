"""What a notebook does with a result: keeping, showing, drawing and exporting it."""

import copy
import pickle
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import laplearn
from harness import ROOT, noise, run, save


def contents(path):
    found = {}

    def visit(name, node):
        found[name] = repr(dict(node.attrs)), node[()].tolist() if hasattr(node, "shape") else None

    with h5py.File(path) as file:
        visit("/", file)
        file.visititems(visit)
    return found


def results():
    x = np.r_[noise(30, 24), noise(2, 24), np.full((1, 24), np.nan)]
    x[4, 5] = x[:, 7] = np.nan
    paths = [
        save(x[:, :9].T.reshape(9, 3, 11), "a.h5"),
        save(x[:, 9:].T.reshape(-1, 3, 11), "b.h5"),
    ]
    options = {"missing": "infer", "merge_duplicates": True, "standardize": "vertices"}
    yield laplearn.learn(paths, anomalies=2, **options)
    yield laplearn.load(ROOT / "tests/data/result-v1.h5")
    yield laplearn.learn(noise(9, 3), model="logdet", keep_signals=False)
    yield laplearn.windows(noise(9, 6), 3, coupling=1)[1]
    Path("prior.csv").write_text("0,1\n")
    yield laplearn.learn(noise(9, 3), prior="prior.csv")


def test_a_pickled_result_saves_the_same_file():
    for result in results():
        result.save("before.h5")
        for again in (pickle.loads(pickle.dumps(result, protocol=0)), copy.deepcopy(result)):
            again.save("after.h5")
            assert contents("after.h5") == contents("before.h5")
    graphs = laplearn.windows(noise(9, 6), 3)
    assert pickle.loads(pickle.dumps(graphs)).table.equals(graphs.table)


def test_the_summary_in_a_notebook_keeps_names_as_text():
    class Shown(HTMLParser):
        tags, text = set(), []
        handle_starttag = staticmethod(lambda tag, _: Shown.tags.add(tag))
        handle_data = staticmethod(text.append)

    x = noise(40, 3)
    x[0, 0] = 1e10
    result = laplearn.learn(pd.DataFrame(x, index=["<b>$x$", *range(39)]))
    Shown().feed(result._repr_html_())
    assert "b" not in Shown.tags
    assert "$x$" not in "\n".join(Shown.text)
    for words in ("Converged", "40 vertices × 3 signals", "duality gap", "<b>$x$"):
        assert words in "".join(Shown.text)


def test_plot_draws_each_edge_between_its_vertices():
    run("generate", "-n", 120, "-o", "in.h5")
    result = laplearn.learn("in.h5", model="log-degree")
    axes = Figure().subplots()
    assert result.plot(axes, clusters=3) is axes
    lines, markers = axes.collections
    points = np.c_[result.coordinates["x"], result.coordinates["y"]]
    assert np.array_equal(markers.get_offsets(), points)
    row = {tuple(point): k for k, point in enumerate(points)}
    drawn = {tuple(sorted(row[tuple(end)] for end in ends)) for ends in lines.get_segments()}
    assert drawn == {(a, b) for a, b in np.transpose(result.adjacency.nonzero()) if a < b}
    assert len(np.unique(np.c_[markers.get_facecolors(), result.clusters(3)], axis=0)) == 3


def test_plot_takes_numbers_or_labels_as_colours():
    result = laplearn.learn(noise(30, 3))
    assert len(result.plot(color=np.linspace(0, 1, 30)).figure.axes) == 2
    axes = result.plot(color=pd.Categorical([r"$\bad{$", "_b", None] * 10))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [r"$\bad{$", "_b"]
    axes.figure.savefig("drawn.png")
    with pytest.raises(laplearn.InputError, match="each of the 30 vertices"):
        result.plot(color=[1, 2])


@pytest.mark.parametrize("ending", ["csv", "mtx", "graphml"])
def test_export_writes_what_the_command_does(ending):
    result = laplearn.learn(pd.DataFrame(noise(20, 3), index=[f"={k}" for k in range(20)]))
    result.save("out.h5")
    run("export", "out.h5", "-o", f"command.{ending}", "--prune", 0.1)
    assert result.export(Path(f"a.{ending}"), prune=0.1) == (result.adjacency >= 0.1).nnz / 2
    laplearn.export("out.h5", "b", format=ending, prune=0.1)
    assert len({Path(name).read_text() for name in (f"command.{ending}", f"a.{ending}", "b")}) == 1
    with pytest.raises(laplearn.InputError, match="without format, the output's ending is .txt."):
        result.export("a.txt")
    with pytest.raises(laplearn.InputError, match="is the result"):
        laplearn.export("out.h5", "./out.h5", format=ending)
