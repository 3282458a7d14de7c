"""The length of the shortest cycle of the Tanner graph."""

import math

import scipy.sparse

from lpdual.codes.code import Code


def girth(code: Code) -> int | None:
    graph = scipy.sparse.block_array([[None, code.matrix.T], [code.matrix, None]], format="lil")
    shortest = math.inf
    for root in range(0, code.n, code.lifting_size):  # every cycle has a shift through one of these
        seen, frontier, depth = {root}, {root: root}, 1
        while frontier and 2 * depth < shortest:
            reached = {}
            for node, parent in frontier.items():
                for neighbour in graph.rows[node]:
                    if neighbour != parent:
                        if neighbour in seen:
                            shortest = 2 * depth
                        seen.add(neighbour)
                        reached[neighbour] = node
            frontier, depth = reached, depth + 1
    return None if shortest == math.inf else int(shortest)
