"""A result as a NetworkX graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import scipy.sparse as sp

from laplearn._arrays import Arrays

if TYPE_CHECKING:
    import networkx as nx


def as_networkx(result: Arrays) -> nx.Graph:
    import networkx as nx

    names = result.names
    distinct = names is not None and len(set(names)) == len(names)
    nodes = names if names is not None and distinct else result.index.tolist()
    columns: dict[str, list[Any]] = {
        name: values.tolist() for name, values in result.coordinates.items()
    }
    if names is not None:
        columns["name"] = names
    graph = nx.Graph()
    graph.add_nodes_from(
        (node, {key: values[row] for key, values in columns.items()})
        for row, node in enumerate(nodes)
    )
    edges = sp.triu(result.adjacency).tocoo()
    graph.add_weighted_edges_from(
        (nodes[a], nodes[b], weight)
        for a, b, weight in zip(edges.row, edges.col, edges.data.tolist(), strict=True)
    )
    return graph
