import math
import random
from collections import Counter
from itertools import accumulate, permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import recovered

from lengthwise import reconstruct, simulate
from lengthwise._methods.growth import mend, shapes
from lengthwise._methods.growth.beam import Beam, orders, tripods
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import EarModel, WeighedEar
from lengthwise._methods.growth.beam.orders import FORK
from lengthwise._methods.growth.beam.pairs import KnownSums
from lengthwise._methods.growth.beam.posterior import EarOdds, Hypothesis, with_ear
from lengthwise._methods.growth.beam.skeleton import Path, Place, Skeleton, skeleton_of
from lengthwise._methods.growth.ears import with_ears
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.piece import lengths_of, piece_of
from lengthwise._methods.growth.prior import RandomGraph
from lengthwise._methods.growth.seeds import Seeds
from lengthwise._methods.growth.span import ASTRAY
from lengthwise._runtime.budget import Budget
from lengthwise._solve.intake import measure

THETA = Skeleton((0, 0), (0.0, 0.0), (Path(0, 1, (0, 1)), Path(0, 1, (2, 3)), Path(0, 1, (4, 5))), 5)


def at(path, subset):
    return Place(path, subset, 0, 0.0)


def alone(odds):
    return EarOdds(odds, odds, 0)


class Planted:
    """A graph on evenly spread points, with errors of ±1, and the step along each edge."""

    def __init__(self, graph, bits, seed=0):
        rng = random.Random(seed)
        points = {v: rng.getrandbits(bits) for v in graph}
        pairs = [tuple(sorted(edge, key=points.get)) for edge in graph.edges]
        measurements = measure([points[v] - points[u] + rng.randint(-1, 1) for u, v in pairs], noise=1)[0]
        self.edges = {k: pairs[row] for k, row in enumerate(measurements.rows)}
        self.step = {edge: k for k, edge in self.edges.items()} | {edge[::-1]: ~k for k, edge in self.edges.items()}
        self.finder = Finder(measurements, Budget())
        self.model = EarModel(self.finder, RandomGraph(), len(pairs))

    def steps(self, vertices):
        return tuple(map(self.step.get, nx.utils.pairwise(vertices)))

    def ears(self, skeleton, catalogue):
        return self.model.ears(skeleton, 1.0, 0.0, 0.0, catalogue.distances, catalogue.sums())


def asked_for(planted, skeleton, catalogue):
    planted.ears(skeleton, catalogue)
    return catalogue.requests()


@settings(max_examples=25)
@given(st.lists(st.floats(-0.6, 0.6), min_size=1, max_size=5), st.floats(0, 0.5))
def test_the_orders_inside_the_span_are_counted_as_by_trying_them_all(rises, start):
    shifts, (counts, inside) = np.arange(orders.SHIFTS) / 16, np.zeros((2, 1 << len(rises), orders.SHIFTS))
    orders.count_orders.py_func(start, 1.0, np.arange(len(rises)), np.array(rises), shifts, counts, inside)

    def share(position):
        return np.clip((0.5 - abs(position + shifts - 0.5)) * 16 + 0.5, ASTRAY, 1)

    each = (math.prod(share(start + x) for x in accumulate(order[:-1])) for order in permutations(rises))
    assert counts[-1] == pytest.approx(sum(each))


def test_the_odds_of_an_ear_are_calibrated():
    """Over the pairs of sites of true cycles, the ears that are true are as many as their odds say."""
    true = believed = 0
    for seed in range(12):
        graph = nx.random_regular_graph(3, 60, seed=seed)
        planted = Planted(graph, 33, seed)
        for ring in [ring for ring in nx.simple_cycles(graph, 6) if len(ring) == 6][:2]:
            cycle, catalogue = Skeleton.of_cycle(planted.steps([*ring, ring[0]])), Catalogue(planted.finder, {})
            with asked_for(planted, cycle, catalogue) as distances:
                shape = shapes.for_ears(None, len(distances), 90, 4, 10**9)
                for walks, _ in planted.finder.spanning(distances["key"], 4, np.arange(90), shape):
                    catalogue.add_sums(distances, walks.ends[:, 1], walks.steps)
            odds, sums = Counter(), catalogue.sums()
            for ear in planted.ears(cycle, catalogue)[0]:
                odds[ear.row] += ear.odds
            for row, x in odds.items():
                ends = Counter(v for k in sums.steps[row, :4].tolist() for v in planted.edges[max(k, ~k)])
                true += len(ends) == 5 and {v for v, n in ends.items() if n == 1} == set(ends) & set(ring)
                believed += x / (1 + x)
    assert true >= 8
    assert abs(true - believed) < 3 * math.sqrt(believed)


def test_an_ear_cuts_the_paths_that_it_meets():
    grown = THETA.with_ear(at(0, 0b10), at(1, 0b01), [6])
    assert nx.is_isomorphic(
        nx.Graph(grown.edges().values()), nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 4), (3, 4)])
    )
    assert (grown.rank, grown.vertices, grown.paths[0], grown.paths[1]) == (3, 5, (0, 2, (1,)), (0, 3, (2,)))


def test_a_name_tells_flips_apart_but_not_mirror_images():
    one, mirrored, flipped = (THETA.with_ear(at(0, a), at(1, b), [6]) for a, b in [(1, 1), (2, 2), (1, 2)])
    assert one.name == mirrored.name != flipped.name


def test_a_rigid_piece_keeps_its_core_and_one_path_through_each_loose_part():
    graph = nx.complete_graph(4)
    graph.add_edges_from([(0, 4), (4, 5), (5, 1), (4, 6), (6, 5)])
    planted = Planted(graph, 50)
    skeleton = skeleton_of(piece_of(planted.edges, planted.finder.measurements), planted.finder)
    assert sorted(len(path.steps) for path in skeleton.paths) == [1] * 6 + [3]
    for start, end, steps in skeleton.paths:
        gap = (skeleton.keys[start] + int(planted.finder.sums_of(np.array([steps]))[0]) - skeleton.keys[end]) % 2**64
        assert min(gap, 2**64 - gap) <= planted.finder.tolerance(5)


def test_a_piece_that_is_mostly_bare_paths_is_mended_without_the_long_ones():
    graph = nx.Graph()
    for path in [(0, 1), (0, 2), (0, 4, 3), (1, 5, 2), (1, 6, 3), (2, 7, 8, 3)]:
        nx.add_path(graph, path)
    planted = Planted(graph, 50)
    piece = piece_of(planted.edges, planted.finder.measurements)
    assert mend.suspects(piece, planted.finder) == lengths_of(planted.steps([2, 7, 8, 3]))


def test_an_ear_bears_out_a_skeleton_unless_it_is_as_likely_without_it():
    assert with_ear(0.1, alone(1e6), 0)[1] > 0.999
    assert with_ear(0.1, alone(1e6), 1e6)[1] == pytest.approx(0.1, rel=0.01)
    assert with_ear(0.1, EarOdds(1e6, 1e6, -2), 1e6)[1] < 0.02


def test_an_ear_confirms_only_the_ears_that_it_meets():
    first = Hypothesis(THETA, 1).grown(at(FORK, 0), at(FORK, 1), [6, 7], alone(1), 0, 0.5)
    both = first.grown(at(FORK, 0), at(FORK, 1), [8, 9], alone(1), 0, 0.25)
    assert both.sure_part().keys() == set(range(6))
    tied = both.grown(at(4, 1), at(0, 1), [10], alone(1e6), 0, 1)
    assert (tied.sure_rank, tied.sure_part().keys()) == (4, {*range(6), 8, 9, 10})
    detour = both.grown(at(FORK, 0), at(4, 1), [10, 11], alone(1e6), 1e6, 0.25)
    assert detour.sure_part().keys() == set(range(6))


def test_the_catalogue_knows_a_distance_again_and_keeps_it_as_it_grows():
    graph = nx.cycle_graph(10)
    planted = Planted(nx.disjoint_union(graph, nx.cycle_graph(30)), 53)
    planted.finder.budget.memory = 10**6
    cycle, catalogue = Skeleton.of_cycle(planted.steps([*graph, 0])), Catalogue(planted.finder, {})
    with asked_for(planted, cycle, catalogue) as distances:
        catalogue.cover(distances, np.arange(len(distances)), 4, 0.25)
    for first in range(10, 25):  # more distances than the table has room for
        with asked_for(planted, Skeleton.of_cycle(planted.steps(range(first, first + 11))), catalogue):
            pass
    with asked_for(planted, cycle, catalogue) as again:
        assert len(again) == len(distances) >= 511
        assert catalogue.missed(again, 4) == pytest.approx(0.25, abs=0.01)
        assert catalogue.missed(again, 5) == pytest.approx(1)


def test_an_arc_of_a_known_cycle_is_an_ear_across_the_rest_of_it():
    graph = nx.cycle_graph(5)
    nx.add_path(graph, [0, 5, 6, 2])
    planted = Planted(graph, 53)
    catalogue = Catalogue(planted.finder, {})
    catalogue.add_cycles({planted.steps([0, 5, 6, 2, 1, 0]): 7.0})
    ears, _ = planted.ears(Skeleton.of_cycle(planted.steps([0, 1, 2, 3, 4, 0])), catalogue)
    [row] = {ear.row for ear in ears}
    assert lengths_of(catalogue.sums().steps[row, :3].tolist()) == lengths_of(planted.steps([0, 5, 6, 2]))
    assert catalogue.cycle_odds[row] == 7


def test_a_sum_with_a_whole_cycle_in_it_is_no_ear_even_if_that_cycle_is_unknown():
    graph = nx.cycle_graph(5)
    nx.add_path(graph, [0, 5, 2])
    nx.add_cycle(graph, [6, 7, 8])
    planted = Planted(graph, 53)
    catalogue = Catalogue(planted.finder, {})
    with asked_for(planted, Skeleton.of_cycle(planted.steps([0, 1, 2, 3, 4, 0])), catalogue) as distances:
        for steps in planted.steps([0, 5, 2]), planted.steps([0, 5, 2]) + planted.steps([6, 7, 8, 6]):
            catalogue.add_sums(distances, np.array([0]), np.array([steps]))
    assert catalogue.sums().terms.tolist() == [2]


def test_doubtful_ears_are_sure_if_they_begin_alike_and_end_apart():
    rows = [(1, 2, 3), (4, 1, 5), (6, 7, 8), (~9, ~10, ~6), (11, 12, 13), (11, 14, 15), (16, 17, 18), (~16, 19, 20)]
    ends = [(0, 1), (0, 2), (3, 4), (5, 3), (6, 7), (6, 7), (8, 9), (8, 10)]
    sums = KnownSums(None, None, np.full(len(rows), 3), np.array(rows), 0, 0, 0)
    ears = [WeighedEar(*pair, row, 1.0, False) for row, pair in enumerate(ends)]
    assert {ear.row for ear in tripods.sure_ears(ears, sums, np.array([0, 1e8, 1e4, 1]))} == {0, 1, 2, 3}
    assert tripods.sure_ears(ears, sums, np.array([0, 1e4, 1e2, 1])) == []


def test_a_piece_takes_the_tripods_among_the_known_sums_at_once_and_leaves_a_lone_doubtful_ear():
    graph = nx.complete_bipartite_graph(4, 4)
    rings = [(0, 8, 9, 1, 4), (0, 8, 10, 2, 4), (4, 11, 12, 5, 0), (4, 11, 13, 6, 0), (1, 14, 15, 3, 7)]
    for ring in rings:
        nx.add_cycle(graph, ring)
    planted = Planted(nx.disjoint_union(graph, nx.path_graph(3000)), 42)
    finder, prior, seeds = planted.finder, RandomGraph(), Seeds()
    piece = piece_of({k: edge for k, edge in planted.edges.items() if max(edge) < 8}, finder.measurements)
    prior.branching = 9
    seeds.add({planted.steps([*ring, ring[0]]): 1.0 for ring in rings}, 5, 1)
    beam = Beam(finder, prior, seeds, np.ones(len(planted.edges), bool))
    beam.begin([piece], 1)
    [(_, ears)] = beam.sure_ears()
    grown = with_ears(piece, ears, finder.measurements, finder.budget)
    assert grown.edges.keys() == {k for k, edge in planted.edges.items() if max(edge) < 14}
    assert grown.rank == piece.rank + 4


def test_a_search_for_cycles_covers_the_ears_across_a_shorter_sum():
    planted = Planted(nx.cycle_graph(5), 53)
    catalogue = Catalogue(planted.finder, {6: 0.25})
    with asked_for(planted, Skeleton.of_cycle(planted.steps([0, 1, 2, 3, 4, 0])), catalogue) as distances:
        catalogue.add_sums(distances, np.array([0]), np.array([[0]]))
        assert catalogue.missed(distances[:2], 5) == pytest.approx([0.25, 1])


@pytest.mark.parametrize(("degree", "n", "bits"), [(3, 60, 38), (4, 60, 32)])
def test_graphs_with_too_few_bits_for_sure_ears_are_recovered(degree, n, bits):
    truth, reports = simulate(nx.random_regular_graph(degree, n, seed=3), bits, noise=1), []
    result = reconstruct(truth.lengths, noise=1, method="growth", time_limit=None, progress=reports.append)
    assert any("doubtful ears" in report.message for report in reports)
    assert result.status == "solved"
    assert recovered(result, truth)
