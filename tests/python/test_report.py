import base64
import io
import sys
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import laplearn
from harness import BUILD, learn, noise, run, save, shell
from laplearn.report import write_report
from laplearn.report.layout import place


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.images, self.text = set(), [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        if tag == "img":
            data = dict(attrs)["src"].removeprefix("data:image/png;base64,")
            self.images.append(matplotlib.image.imread(io.BytesIO(base64.b64decode(data))))

    def handle_data(self, data):
        self.text += data


def report(*arguments, status=0):
    environment = {"PYTHONPATH": str(BUILD / "python")}
    return shell(
        sys.executable, "-m", "laplearn", "report", *arguments, status=status, env=environment
    )


def test_the_page_is_self_contained_and_names_stay_text():
    names = ["<script>alert(1)</script>", r"$\bad{$", "丛恶", *"abcdefghi"]
    pd.DataFrame(noise(12, 3), index=names, columns=list("xyz")).to_csv("<i>.csv")
    learn("<i>.csv", "--model", "log-degree")
    assert report("out.h5", "-o", "report.html").stderr == ""
    page = Page("report.html")
    assert not page.tags & {"script", "link", "i"}
    assert names[0] in page.text
    assert "all 66 pairs" in page.text
    assert len(page.images) == 4
    assert all(image.std() > 0.01 for image in page.images)


@pytest.mark.parametrize(
    ("size", "options", "words"),
    [
        (2, {}, "Converged"),
        (30, {"model": "logdet"}, "no graph has an objective lower"),
        (30, {"model": "correlation", "threshold": 0.9999}, "no gap to certify"),
        (600, {"max_iter": 1}, "Not converged"),
    ],
)
@pytest.mark.filterwarnings("ignore::laplearn.ConvergenceWarning")
def test_every_kind_of_result_has_a_page(size, options, words):
    laplearn.learn(noise(size, 8), **options).save("out.h5")
    write_report(Path("out.h5"), Path("report.html"))
    assert words in Page("report.html").text


def test_vertices_stand_on_their_coordinates_or_near_their_neighbours():
    run("generate", "-n", 300, "-o", "made.h5")
    result = laplearn.learn("made.h5")
    assert np.array_equal(place(result).points[:, 0], result.coordinates["x"])

    result = laplearn.learn(noise(300, 2), model="log-degree")
    points, (a, b) = place(result).points, result.adjacency.nonzero()
    along_edges = np.nanmean(np.linalg.norm(points[a] - points[b], axis=1))
    assert along_edges < np.nanmean(np.linalg.norm(points[a] - points[a[::-1]], axis=1)) / 3


def test_refusals():
    laplearn.learn(noise(9, 3)).save("out.h5")
    assert "is the result" in report("out.h5", "-o", "out.h5", status=2).stderr
    laplearn.learn([save(noise(9, 3, k), f"{k}.h5") for k in (1, 2)]).save("joined.h5")
    assert "is the result's input" in report("joined.h5", "-o", "2.h5", status=2).stderr
    assert "absent.h5" in report("absent.h5", "-o", "report.html", status=2).stderr
