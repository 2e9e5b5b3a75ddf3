"""Seeded inputs that mix the faults of real data, and what must come of them."""

import json
import re

import numpy as np
from scipy.spatial.distance import pdist

from harness import run, save
from optimality import worst_error


def duplicates(x, draw):
    for _ in range(draw.integers(1, 4)):
        x[draw.random(len(x)) < draw.uniform(0.02, 0.3)] = x[draw.integers(len(x))]
    return x


def near_duplicates(x, draw):
    group = draw.random(len(x)) < draw.uniform(0.05, 0.5)
    x[group] = x[0] + 10 ** draw.uniform(-10, -2) * draw.normal(size=x[group].shape)
    return x


def ties(x, draw):
    return np.round(x * draw.uniform(0.4, 3)) if draw.random() < 0.7 else 1.0 * (x > draw.random())


def outliers(x, draw):
    rows = draw.integers(len(x), size=draw.integers(1, 4))
    columns = draw.integers(x.shape[1]) if draw.random() < 0.6 else slice(None)
    x[rows, columns] = 10 ** draw.uniform(2, 14) * draw.normal(size=x[rows, columns].shape)
    return x


def heavy_tails(x, draw):
    shape = x.shape if draw.random() < 0.5 else (len(x), 1)
    return x * np.abs(draw.standard_t(draw.uniform(1, 3), shape))


def counts(x, draw):
    depth = draw.lognormal(draw.uniform(-1, 3), draw.uniform(0, 1), (len(x), 1))
    return 1.0 * draw.poisson(depth * np.exp(np.clip(x, -4, 4)))


def unequal_densities(x, draw):
    groups = draw.integers(draw.integers(2, 5), size=len(x))
    return (
        x * 10 ** draw.uniform(-2.5, 0.5, 4)[groups, None] + 10 * draw.normal(size=x.shape)[groups]
    )


FAULTS = [unequal_densities, heavy_tails, counts, ties, near_duplicates, duplicates, outliers]


def untidy_case(seed, model=None):
    """The signals, the options of learn, and the degree asked for."""
    draw = np.random.default_rng(seed)
    x = draw.normal(size=(int(10 ** draw.uniform(1.5, 3)), int(10 ** draw.uniform(0.3, 2))))
    for fault in sorted(draw.choice(len(FAULTS), draw.integers(1, 4), replace=False)):
        x = FAULTS[fault](x, draw)
    degree = int(draw.choice([3, 6, 10, 10, 20]))
    return x, ("--model", model or ["sigrep", "log-degree"][seed % 2], "--degree", degree), degree


def close_pairs(x):
    """How many pairs are within a fifth of a usual distance to the tenth neighbour."""
    distinct = np.unique(x, axis=0)
    tenth = [np.sort(np.linalg.norm(distinct - row, axis=1))[:11][-1] for row in x]
    return np.count_nonzero(pdist(x) <= np.quantile(tenth, 0.9) / 5)


def check_no_beta_meets(source, summary, wanted, uncounted):
    """Tries fixed values of beta, which bypass the search."""
    for factor in (1 / 30, 1 / 4, 1 / 1.5, 1.5, 4, 30):
        options = ("--model", summary["model"], "--beta", factor * summary["beta"])
        if summary.get("min_degree"):
            options += ("--min-degree", summary["min_degree"])
        done = run("learn", source, "-o", "fixed.h5", "--json", "--quiet", *options, status=None)
        assert abs(json.loads(done.stdout)["edges"] - uncounted - wanted) > 0.02 * wanted, factor


def check_far_value(x, message):
    place = re.search(r"vertex (\d+), signal (\d+) .* usual", message)
    assert abs(x[int(place[1]), int(place[2])]) > 1e6 * np.median(np.abs(x))


def check_refusal(x, message):
    if "as is usual" in message:
        check_far_value(x, message)
    elif "all vertices are identical" in message:
        assert len(np.unique(x, axis=0)) == 1
    else:
        assert "--merge-duplicates" in message, message
        assert close_pairs(x) >= len(x)


def check_case(seed, ranks, model=None):
    """Requires an optimal graph near the degree, or the true cause of its absence. Says which."""
    x, options, degree = untidy_case(seed, model)
    command = ("learn", save(x, f"{seed}.h5"), "-o", "out.h5", "--json", "--quiet", *options)
    done = run(*command, ranks=ranks, status=None)
    if done.returncode == 2:
        check_refusal(x, done.stderr)
        return "refused"
    summary = json.loads(done.stdout)
    notes = " ".join(summary["notes"])
    assert done.returncode == (0 if summary["status"] == "converged" else 3)
    if done.returncode == 3:
        assert summary["limited_by"] in ("rounding", "progress")
        check_far_value(x, notes)
        return f"limited by {summary['limited_by']}"
    assert worst_error(x, "out.h5") < 1e-5
    uncounted = re.search(r"make ([\d,]+) edges, which", notes)
    among_duplicates = int(uncounted[1].replace(",", "")) if uncounted else 0
    assert among_duplicates <= close_pairs(x)
    wanted = min(degree * len(x) / 2, len(x) * (len(x) - 1) / 2 - among_duplicates)
    if "could not be reached" in notes:
        check_no_beta_meets(f"{seed}.h5", summary, wanted, among_duplicates)
        return "noted"
    assert abs(summary["edges"] - among_duplicates - wanted) <= max(0.05 * wanted, 1), notes
    return "met"
