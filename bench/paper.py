"""The experiments of Dong, Thanou, Frossard and Vandergheynst (2016), as figures and paper.json."""

import json
from pathlib import Path

from matplotlib.axes import Axes

import paper_real
import paper_synthetic
from common import Record, new_figure, parser_for, save_json

# What the paper reports, under the names that our results have.
PUBLISHED = {
    "synthetic": {
        "rbf": {"sigrep": 0.8480, "logdet": 0.8159, "correlation": 0.8193},
        "er": {"sigrep": 0.7236, "logdet": 0.7246, "correlation": 0.7019},
        "ba": {"sigrep": 0.9342, "logdet": 0.8387, "correlation": 0.6819},
    },
    "temperature": {"sigrep": 0.8374, "logdet": 0.8052},
    "evapotranspiration": {"sigrep": 0.5813, "logdet": 0.5093},
}


def draw_table(axes: Axes, title: str, rows: Record, published: Record) -> None:
    """`published` has the paper's value of each row's first score."""
    keys = [key for key in next(iter(rows.values())) if not key.endswith("edges")]
    cells = [
        [f"{published[name]:.3f}", *(f"{row[key]:.3f}" for key in keys)]
        for name, row in rows.items()
    ]
    columns = [f"paper's {keys[0]}", *keys]
    table = axes.table(
        cells, rowLabels=list(rows), colLabels=columns, loc="center", edges="horizontal"
    )
    table.auto_set_font_size(False)
    table.set_fontsize(9)
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()


def draw_tables(results: Record, path: Path) -> None:
    published: Record = PUBLISHED
    tables = [
        (f"synthetic, {name}", rows, published["synthetic"][name])
        for name, rows in results["synthetic"].items()
    ]
    tables += [
        (name, results[name]["scores"], published[name])
        for name in ("temperature", "evapotranspiration")
        if name in results
    ]
    figure = new_figure(10, 1.3 * len(tables))
    for axes, table in zip(figure.subplots(len(tables)), tables, strict=True):
        draw_table(axes, *table)
    figure.savefig(path)


def main() -> None:
    parser = parser_for(__doc__, "paper")
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the real data sets")
    parser.add_argument("--instances", type=int, default=200, help="of each synthetic graph")
    args = parser.parse_args()
    args.output.mkdir(parents=True, exist_ok=True)
    results = paper_synthetic.run(args.output, args.instances)
    if args.data is None:
        print("skipped the real data: give their folder as an argument")
    else:
        results |= paper_real.run(args.data, args.output)
    draw_tables(results, args.output / "tables.png")
    save_json(args.output / "paper.json", results)
    print(json.dumps(results, default=float))
    print(f"the figures are in {args.output}")


if __name__ == "__main__":
    main()
