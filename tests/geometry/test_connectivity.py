import random
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lengthwise._geometry.connectivity import blocks, cut_pairs, cut_vertices, cuts, new_flips, series_paths


def shuffled_edges(graph, rng):
    edges = [tuple(rng.sample(edge, 2)) for edge in graph.edges]
    rng.shuffle(edges)
    return edges


def random_block(rng):
    """A cycle with ears, short ones mostly, so that cut pairs nest."""
    graph = nx.cycle_graph(rng.randint(3, 6))
    for _ in range(rng.randint(0, 9)):
        u, v = rng.sample(list(graph), 2)
        nx.add_path(graph, [u, *range(len(graph), len(graph) + rng.choice([0, 0, 1, 2])), v])
    return graph


def test_cut_pairs_are_those_that_disconnect():
    rng = random.Random(0)
    for _ in range(300):
        graph = random_block(rng)
        pairs = [p for p in combinations(sorted(graph), 2) if not nx.is_connected(graph.subgraph(set(graph) - set(p)))]
        assert cut_pairs(shuffled_edges(graph, rng)) == pairs


def test_a_long_cycle_lists_a_linear_number_of_cut_pairs():
    pairs = cut_pairs(list(nx.cycle_graph(3000).edges))
    assert len(pairs) < 70 * 3000
    assert set(pairs) >= {(v, v + 2) for v in range(2998)}


@pytest.mark.parametrize("seed", range(30))
def test_blocks_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(14, 17, seed=seed)
    edges = shuffled_edges(graph, random.Random(seed))
    edges += [None, edges[0], edges[1][::-1]]
    ours = {frozenset(v for k in block for v in edges[k]) for block in blocks(edges)}
    assert ours == {frozenset(block) for block in nx.biconnected_components(graph) if len(block) > 2}


@pytest.mark.parametrize("seed", range(20))
def test_cuts_are_those_of_the_blocks(seed):
    graph = nx.gnm_random_graph(14, 15 + seed, seed=seed)
    parts = [part for part in nx.biconnected_components(graph) if len(part) > 2]
    shared = [v for v in graph if sum(v in part for part in parts) > 1]
    pairs = [
        pair
        for part in parts
        for pair in combinations(sorted(part), 2)
        if not nx.is_connected(graph.subgraph(part - set(pair)))
    ]
    edges = [None, *graph.edges]
    assert cut_vertices(edges) == shared
    assert cuts(edges) == sorted([(v,) for v in shared] + pairs)


def test_series_paths_run_between_branch_vertices():
    theta = [(0, 1), (0, 2), (2, 1), (0, 3), (3, 4), (4, 1)]
    assert sorted(map(sorted, series_paths(theta))) == [[0], [1, 2], [3, 4, 5]]
    assert sorted(series_paths([(0, 1), (1, 2), (2, 0)])[0]) == [0, 1, 2]


@given(st.lists(st.sampled_from([(1, 1), (2, 0), (0, 2)]), min_size=3, max_size=12))
def test_a_strip_of_squares_has_two_flips_at_each_rung_however_it_is_bent(squares):
    graph, rung = nx.Graph([(0, 1)]), [0, 1]
    for rails in squares:
        for side, steps in enumerate(rails):
            nx.add_path(graph, rail := [rung[side], *range(len(graph), len(graph) + steps)])
            rung[side] = rail[-1]
        graph.add_edge(*rung)
    assert new_flips(list(graph.edges), ()) == 2 * (len(squares) - 1)
