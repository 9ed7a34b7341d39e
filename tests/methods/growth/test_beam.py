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
from lengthwise._methods.growth.beam import Beam, orders
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import EarModel
from lengthwise._methods.growth.beam.pairs import INTEREST, WORTH_BY_GRADE, weigh
from lengthwise._methods.growth.beam.posterior import EAR, Hypotheses, with_ear
from lengthwise._methods.growth.beam.roots import skeleton_of
from lengthwise._methods.growth.beam.skeleton import FORK, Path, Skeletons
from lengthwise._methods.growth.beam.sweep import merit
from lengthwise._methods.growth.ears import with_ears
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.piece import lengths_of, piece_of
from lengthwise._methods.growth.prior import RandomGraph
from lengthwise._methods.growth.search import Growth
from lengthwise._methods.growth.seeds import Seeds
from lengthwise._methods.growth.span import ASTRAY
from lengthwise._runtime.budget import Budget
from lengthwise._solve.intake import measure

THETA = Skeletons.of_paths([Path(0, 1, (k, k + 1)) for k in (4, 2, 0)], np.zeros(2, np.uint64), [0.0, 0.0])
MARKS = np.random.default_rng(0).integers(2**64, size=100, dtype=np.uint64)


def ear(start=(FORK, 0), end=(FORK, 1), odds=1.0, support=0.0):
    """One ear of the first hypothesis. Each end is a path and a subset of its steps."""
    ears = np.zeros(1, EAR)
    ears["sites"]["path"], ears["sites"]["subset"] = zip(start, end, strict=True)
    ears["odds"], ears["anywhere"], ears["support"] = odds, odds, support
    return ears


def with_path(skeleton, start, end, steps):
    return skeleton.with_ears(ear(start, end)["sites"], np.array([steps], np.int32), np.array([len(steps)]))


def grown(hypothesis, start, end, steps, odds, as_seed=0):
    return hypothesis.grown(ear(start, end, odds), with_path(hypothesis.skeletons, start, end, steps), as_seed)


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

    def cycle(self, vertices):
        return Hypotheses.of_seeds(np.array([self.steps([*vertices, vertices[0]])], np.int32), np.ones(1))

    def ears(self, hypotheses, catalogue):
        interests = np.full(len(hypotheses), np.array((1.0, 1e-9, 0.0, False), INTEREST))
        return np.concatenate(list(self.model.ears(hypotheses, interests, catalogue, self.finder.work + 1e9)))

    def harvest(self, piece, rings, branching):
        """The piece with what one sweep finds for it, when the `rings` are known as doubtful seeds."""
        prior, seeds, usable = RandomGraph(), Seeds(), np.ones(len(self.edges), bool)
        prior.branching = branching
        seeds.add({self.steps([*ring, ring[0]]): 1.0 for ring in rings}, 5, 1)
        ears = Beam(self.finder, prior, seeds, usable).sweep([piece], usable, 1).ears[piece]
        return with_ears(piece, ears, self.finder.measurements, self.finder.budget)

    def within(self, vertices):
        return {k: edge for k, edge in self.edges.items() if max(edge) < vertices}


def asked_for(planted, hypotheses, catalogue):
    planted.ears(hypotheses, catalogue)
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
            cycle, catalogue = planted.cycle(ring), Catalogue(planted.finder, {})
            with asked_for(planted, cycle, catalogue) as distances:
                shape = shapes.for_ears(None, len(distances), 90, 4, 10**9)
                for walks, _ in planted.finder.spanning(distances["key"], 4, np.arange(90), shape):
                    catalogue.add_sums(distances, walks.ends[:, 1], walks.steps)
            odds, sums = Counter(), catalogue.sums()
            for found in planted.ears(cycle, catalogue):
                odds[found["row"]] += found["odds"]
            for row, x in odds.items():
                ends = Counter(v for k in sums.steps[row, :4].tolist() for v in planted.edges[max(k, ~k)])
                true += len(ends) == 5 and {v for v, n in ends.items() if n == 1} == set(ends) & set(ring)
                believed += x / (1 + x)
    assert true >= 8
    assert abs(true - believed) < 3 * math.sqrt(believed)


def test_an_ear_cuts_the_paths_that_it_meets():
    skeleton = with_path(THETA, (1, 0b10), (2, 0b01), [6])
    assert skeleton.paths_of(0)[0] == (2, 3, (6,))
    assert set(skeleton.paths_of(0)[1:]) == {(0, 2, (1,)), (2, 1, (0,)), (0, 3, (2,)), (3, 1, (3,)), (0, 1, (4, 5))}
    assert skeleton.degrees.tolist() == [[3, 3, 3, 3]]


@settings(max_examples=40)
@given(st.randoms(use_true_random=False))
def test_a_skeleton_stays_a_graph_whose_paths_add_up_to_the_distances_between_their_forks(rng):
    rises = [rng.randint(-99, 99) for _ in range(5)]
    rises.append(-sum(rises))
    skeleton = Skeletons.of_cycles(np.arange(6, dtype=np.int32)[None])
    for rank in range(2, 6):
        numbers, places = sorted(set(skeleton.paths[0].tolist()), reverse=True), []
        for number, (start, _, steps) in zip(numbers, skeleton.paths_of(0), strict=True):
            order, origin = rng.sample(range(len(steps)), len(steps)), skeleton.positions[0, start]
            places.append((FORK, start, origin))
            for before in (order[:count] for count in range(1, len(steps))):
                places.append((number, sum(1 << n for n in before), origin + sum(rises[steps[n]] for n in before)))
        start, end = rng.sample(sorted(set(places)), 2)
        sites, first = ear(start[:2], end[:2])["sites"], len(rises)
        sites["position"] = start[2], end[2]
        rises += [7, -3, end[2] - start[2] - 4]
        skeleton = skeleton.with_ears(sites, np.arange(first, first + 4, dtype=np.int32)[None], np.array([3]))
        graph = nx.MultiGraph(skeleton.edges(0).values())
        assert (graph.number_of_edges(), len(graph)) == (len(rises), len(rises) - rank + 1)
        assert all(graph.degree[fork] == degree for fork, degree in enumerate(skeleton.degrees[0]) if degree)
        for start, end, steps in skeleton.paths_of(0):
            assert skeleton.positions[0, start] + sum(rises[k] for k in steps) == skeleton.positions[0, end]


def test_a_name_tells_flips_apart_but_not_mirror_images_or_the_width_of_a_batch():
    skeletons = [with_path(THETA, (1, a), (2, b), [6]) for a, b in [(1, 1), (2, 2), (1, 2)]]
    one, mirrored, flipped, theta = Skeletons.joined([*skeletons, THETA]).names(MARKS)
    assert one == mirrored != flipped
    assert theta == THETA.names(MARKS)


def test_a_rigid_piece_keeps_its_core_and_one_path_through_each_loose_part():
    graph = nx.complete_graph(4)
    graph.add_edges_from([(0, 4), (4, 5), (5, 1), (4, 6), (6, 5)])
    planted = Planted(graph, 50)
    skeleton = skeleton_of(piece_of(planted.edges, planted.finder.measurements), planted.finder)
    assert sorted(len(path.steps) for path in skeleton.paths_of(0)) == [1] * 6 + [3]
    for start, end, steps in skeleton.paths_of(0):
        keys = skeleton.keys[0].tolist()
        gap = (keys[start] + int(planted.finder.sums_of(np.array([steps]))[0]) - keys[end]) % 2**64
        assert min(gap, 2**64 - gap) <= planted.finder.tolerance(5)


def test_a_piece_that_is_mostly_bare_paths_is_mended_without_the_long_ones():
    graph = nx.Graph()
    for path in [(0, 1), (0, 2), (0, 4, 3), (1, 5, 2), (1, 6, 3), (2, 7, 8, 3)]:
        nx.add_path(graph, path)
    planted = Planted(graph, 50)
    piece = piece_of(planted.edges, planted.finder.measurements)
    assert mend.suspects(piece, planted.finder) == lengths_of(planted.steps([2, 7, 8, 3]))


def test_an_ear_bears_out_a_skeleton_unless_it_is_as_likely_without_it():
    assert with_ear(0.1, ear(odds=1e6), 0)[1] > 0.999
    assert with_ear(0.1, ear(odds=1e6), 1e6)[1] == pytest.approx([0.1], rel=0.01)
    assert with_ear(0.1, ear(odds=1e6, support=-2), 1e6)[1] < 0.02


def test_the_critical_size_is_where_a_new_vertex_brings_one_more():
    """With these bits an ear of three lengths is nearly sure, and one of four is chance."""
    graph, prior, rng = nx.random_regular_graph(10, 2000, seed=0), RandomGraph(), random.Random(0)
    prior.branching = 9
    critical = EarModel(Planted(graph, 47).finder, prior, 10_000).critical_size()
    brought = 0
    for _ in range(1000):  # pairs of vertices, each without the two edges that a skeleton would have
        ends = rng.sample(range(2000), 2)
        near, far = (set(list(graph[end])[2:]) for end in ends)
        brought += len(near & far) + 2 * sum(len(graph[v].keys() & far) for v in near)
    assert critical == pytest.approx(1000 / brought, rel=0.25)


def test_merit_rises_steeply_up_to_the_critical_size_and_then_in_proportion():
    small, twice_small, large, twice_large = merit(np.ones(4), np.array([4, 8, 30, 60]), 17)
    assert (twice_small / small, twice_large / large) == pytest.approx((8, 2))
    assert merit(np.array([0.5, 0.5]), np.array([8, 16]), 3) == pytest.approx([0.5, 1])


def test_an_ear_confirms_only_the_ears_that_it_meets():
    first = grown(Hypotheses.of_root(THETA, 0), (FORK, 0), (FORK, 1), [6, 7], 1)
    both = grown(first, (FORK, 0), (FORK, 1), [8, 9], 1)
    [[one, other]] = both.unconfirmed["path"].tolist()
    assert grown(both, (other, 1), (1, 1), [10], 1e6).unconfirmed["path"].tolist() == [[one, 0]]
    assert grown(both, (other, 1), (one, 1), [10], 1e6).confirmed
    assert grown(first, (FORK, 0), (one, 1), [10, 11], 1e6).confirmed
    assert not grown(first, (FORK, 0), (one, 1), [10, 11], 1e6, as_seed=1e6).confirmed


def test_a_distance_keeps_the_most_that_has_been_put_on_it():
    planted = Planted(nx.cycle_graph(3), 53)
    cycle, catalogue = planted.cycle(range(3)), Catalogue(planted.finder, {})
    for worth in 1e-6, 1e-3, 1e-5:
        list(planted.model.ears(cycle, np.array([(worth, 1e-9, 0.0, False)], INTEREST), catalogue, 1e9))
    with catalogue.requests() as distances:
        assert WORTH_BY_GRADE[distances["grade"]] == pytest.approx([1e-3 / 2] * 3, rel=0.5)
    with catalogue.requests() as distances:
        assert not len(distances)


def test_the_catalogue_knows_a_distance_again_and_keeps_it_as_it_grows():
    graph = nx.cycle_graph(10)
    planted = Planted(nx.disjoint_union(graph, nx.cycle_graph(30)), 53)
    planted.finder.budget.memory = 10**6
    cycle, catalogue = planted.cycle(range(10)), Catalogue(planted.finder, {})
    with asked_for(planted, cycle, catalogue) as distances:
        catalogue.cover(distances, np.arange(len(distances)), 4, 0.25)
    for first in range(10, 25):  # more distances than the table has room for
        with asked_for(
            planted,
            Hypotheses.of_seeds(np.array([planted.steps(range(first, first + 11))], np.int32), np.ones(1)),
            catalogue,
        ):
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
    catalogue.add_cycles(np.array([planted.steps([0, 5, 6, 2, 1, 0])]), np.array([7.0]))
    [row] = set(planted.ears(planted.cycle(range(5)), catalogue)["row"])
    assert lengths_of(catalogue.sums().steps[row, :3].tolist()) == lengths_of(planted.steps([0, 5, 6, 2]))
    assert catalogue.cycle_odds[row] == 7


def test_a_sum_with_a_whole_cycle_in_it_is_no_ear_even_if_that_cycle_is_unknown():
    graph = nx.cycle_graph(5)
    nx.add_path(graph, [0, 5, 2])
    nx.add_cycle(graph, [6, 7, 8])
    planted = Planted(graph, 53)
    catalogue = Catalogue(planted.finder, {})
    with asked_for(planted, planted.cycle(range(5)), catalogue) as distances:
        for steps in planted.steps([0, 5, 2]), planted.steps([0, 5, 2]) + planted.steps([6, 7, 8, 6]):
            catalogue.add_sums(distances, np.array([0]), np.array([steps]))
    assert catalogue.sums().terms.tolist() == [2]


def test_a_piece_takes_the_doubtful_ears_that_begin_alike_at_once_and_leaves_a_lone_one():
    graph = nx.complete_bipartite_graph(4, 4)
    rings = [(0, 8, 9, 1, 4), (0, 8, 10, 2, 4), (4, 11, 12, 5, 0), (4, 11, 13, 6, 0), (1, 14, 15, 3, 7)]
    for ring in rings:
        nx.add_cycle(graph, ring)
    planted = Planted(nx.disjoint_union(graph, nx.path_graph(3000)), 42)
    piece = piece_of(planted.within(8), planted.finder.measurements)
    larger = planted.harvest(piece, rings, 9)
    assert larger.edges.keys() == planted.within(14).keys()
    assert larger.rank == piece.rank + 4


def test_two_doubtful_ears_are_borne_out_by_a_short_one_between_them():
    graph = nx.complete_bipartite_graph(4, 4)
    rings = [(0, 8, 9, 1, 4), (2, 10, 11, 3, 5), (0, 8, 12, 10, 2, 6)]
    for ring in rings:
        nx.add_cycle(graph, ring)
    planted = Planted(nx.disjoint_union(graph, nx.path_graph(3000)), 42)
    piece = piece_of(planted.within(8), planted.finder.measurements)
    assert planted.harvest(piece, rings, 9).edges.keys() == planted.within(13).keys()


def test_a_search_for_cycles_covers_the_ears_across_a_shorter_sum():
    planted = Planted(nx.cycle_graph(5), 53)
    catalogue = Catalogue(planted.finder, {6: 0.25})
    with asked_for(planted, planted.cycle(range(5)), catalogue) as distances:
        catalogue.add_sums(distances, np.array([0]), np.array([[0]]))
        assert catalogue.missed(distances[:2], 5) == pytest.approx([0.25, 1])


@pytest.mark.parametrize(("degree", "n", "bits"), [(3, 60, 38), (4, 60, 32)])
def test_graphs_with_too_few_bits_for_sure_ears_are_recovered(degree, n, bits):
    truth, reports = simulate(nx.random_regular_graph(degree, n, seed=3), bits, noise=1), []
    result = reconstruct(truth.lengths, noise=1, method="growth", time_limit=None, progress=reports.append)
    assert any("doubtful ears" in report.message for report in reports)
    assert result.status == "solved"
    assert recovered(result, truth)


def test_the_beam_does_the_same_on_any_number_of_threads():
    truth, runs = simulate(nx.random_regular_graph(3, 60, seed=3), 37, noise=1), []
    for threads in 1, 3:
        growth = Growth(Finder(measure(truth.lengths, noise=1)[0], Budget(threads=threads)), np.ones(90, bool))
        growth.run()
        runs.append((growth.finder.work, growth.answer.edges()))
    assert runs[0] == runs[1]
    assert len(weigh.signatures) == 1  # or it would be compiled again in mid-search


@pytest.mark.parametrize("seed", [2, 3])
def test_the_beam_takes_up_a_short_list_before_long_chance_cycles_have_swamped_it(seed):
    truth = simulate(nx.random_regular_graph(3, 20, seed=seed), 28, noise=1, seed=seed)
    growth = Growth(Finder(measure(truth.lengths, noise=1)[0], Budget()), np.ones(30, bool))
    growth.run()
    assert (growth.answer.largest.piece.rank, growth.unexplained) == (11, 0)
    assert growth.longest_seed < 10
