"""Inputs with many vertices far from all others: heavy tails and raw counts."""

import numpy as np

from optimality import Array


def inputs(vertices: int) -> dict[str, Array]:
    draw = np.random.default_rng(0)

    def counts(genes: int, depth_spread: float) -> Array:
        """Eight types of cell, each cell with its own depth, and negative binomial noise."""
        means = draw.lognormal(0, 1.5, genes) * draw.lognormal(0, 0.7, (8, genes))
        cells = means[draw.integers(8, size=vertices)] * draw.lognormal(
            0, depth_spread, (vertices, 1)
        )
        return np.asarray(draw.poisson(cells * draw.gamma(2, 0.5, cells.shape)), dtype=float)

    return {
        "Cauchy, 20": draw.standard_cauchy((vertices, 20)),
        "Student's t with 2 degrees, 50": draw.standard_t(2, (vertices, 50)),
        "log-normal, 30": draw.lognormal(0, 1.5, (vertices, 30)),
        "log-normal scales, 20": draw.normal(size=(vertices, 20))
        * draw.lognormal(0, 1, (vertices, 1)),
        "counts, 300": counts(300, 0.6),
        "counts, 50": counts(50, 1),
    }
