"""The whole page. All text is escaped here, and the pictures are embedded."""

import base64
import io
import warnings
from html import escape

import numpy as np
from matplotlib.figure import Figure

from laplearn import Result
from laplearn.report import figures, summary
from laplearn.report.drawing import MOST_EDGES, Labels
from laplearn.report.layout import Layout, place

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2733; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.7rem; overflow-wrap: anywhere; }
h2 { font-size: 1.2rem; margin: 2rem 0 0.2rem; border-bottom: 1px solid #d5dbe1; }
th { text-align: left; vertical-align: top; padding-right: 1.5rem; font-weight: 600; }
img { display: block; max-width: 100%; margin: auto; }
.converged, .not-converged { padding: 0.6rem 1rem; border-left: 4px solid; }
.converged { background: #edf7ee; border-color: #2e7d32; }
.not-converged { background: #fdf0ec; border-color: #c0392b; }
"""


def _section(title: str, caption: str, figure: Figure) -> str:
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png")
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return (
        f"<h2>{escape(title)}</h2>\n<p>{escape(caption)}</p>\n"
        f'<img alt="{escape(title)}" src="{source}">'
    )


def _graph_caption(result: Result, labels: Labels, layout: Layout) -> str:
    parts = [
        "Vertices stand on the input's coordinates."
        if layout.axis_names
        else "Vertices are placed so that strongly joined ones are close.",
        f"Colours show {labels.max() + 1} spectral clusters.",
    ]
    if (labels < 0).any():
        parts.append("Grey vertices are isolated or in small components.")
    if result.summary["edges"] > MOST_EDGES:
        parts.append(f"Only the {MOST_EDGES:,} heaviest edges are drawn.")
    if hidden := int(np.isnan(layout.points).any(axis=1).sum()):
        reason = "without coordinates" if layout.axis_names else "outside the largest components"
        parts.append(f"{hidden:,} vertices {reason} are not drawn.")
    return " ".join(parts)


def _members(result: Result, labels: Labels) -> str:
    rows = []
    for cluster in range(labels.max() + 1):
        members = np.flatnonzero(labels == cluster)
        text = f"{len(members):,} vertices"
        if result.names:
            text += ": " + ", ".join(result.names[i] for i in members[:30])
            text += ", …" if len(members) > 30 else ""
        colour = figures.colour_of(cluster)
        rows.append(f'<tr><th style="color:{colour}">●&nbsp;{cluster}<td>{escape(text)}')
    return "<table>" + "\n".join(rows) + "</table>"


def render(result: Result, labels: Labels, title: str) -> str:
    layout = place(result)
    parts = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}: laplearn report</title>\n<style>{STYLE}</style>",
        f"<h1>The graph of {escape(title)}</h1>",
        summary.as_html(result),
        _section(
            "The graph",
            _graph_caption(result, labels, layout),
            figures.graph(result, labels, layout),
        ),
        _members(result, labels),
        _section(
            "The Laplacian",
            "Rows and columns are ordered by cluster, with lines between the clusters. Entries "
            "outside the diagonal blocks are edges that join clusters.",
            figures.ordered_laplacian(result, labels),
        ),
        _section(
            "Degrees and weights",
            "How the edges and their weights are spread over the vertices.",
            figures.distributions(result),
        ),
    ]
    if result.history:
        caption = "The run ends when the graph stops changing."
        if len({row["beta"] for row in result.history}) > 1:
            caption += (
                " Beta was adjusted on the way to meet the degree, which moves the objective."
            )
        parts.append(_section("Convergence", caption, figures.convergence(result)))
    return "\n".join(parts) + "\n</html>\n"
