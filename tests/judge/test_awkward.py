"""Lists that tempt a confident wrong answer."""

import math
import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted import false_cycles, false_points, judged, measured, recovered

from lengthwise import reconstruct, simulate, verify


def necklace(pieces, size):
    """Cliques in a ring, each sharing two points with the next."""
    n = pieces * (size - 2)
    return nx.Graph(pair for s in range(0, n, size - 2) for pair in combinations([(s + i) % n for i in range(size)], 2))


def triangle_ring(n, seed):
    """A strip of triangles that bends at random, with its ends joined. Some have a twist, and are no plain ring."""
    rng, graph, rung = random.Random(seed), nx.Graph(), [0, 1]
    for v in range(2, n + 2):
        graph.add_edges_from((u % n, v % n) for u in rung)
        rung[v % 2 if v < 6 or v > n - 4 else rng.randrange(2)] = v
    return graph


@pytest.mark.parametrize(
    "graph",
    [nx.circulant_graph(60, [1, 2]), nx.circular_ladder_graph(12), necklace(8, 5), triangle_ring(24, 0)],
    ids=["antiprism", "prism", "necklace", "bent"],
)
def test_a_ring_is_not_taken_for_a_wheel(graph):
    truth = simulate(graph, 50, noise=1)
    result = reconstruct(truth.lengths, noise=1, method="growth")
    assert result.status == "solved"
    assert recovered(result, truth)


@pytest.mark.parametrize(("n", "bits", "status"), [(20, 48, "solved"), (70, 48, "ambiguous"), (50, 500, "solved")])
def test_a_wheel_is_solved_only_if_no_other_bend_can_close(n, bits, status):
    truth = simulate(nx.wheel_graph(n), bits, noise=1)
    result = judged(truth.lengths, truth.pairs, noise=1)
    assert (result.status, recovered(result, truth)) == (status, True)
    assert status == "solved" or result.alternatives[-1].flips
    assert verify(truth.lengths, result, noise=1)


def test_a_ring_that_is_too_long_to_bend_is_left_open():
    truth = simulate(triangle_ring(70, 0), 48, noise=1)
    result = reconstruct(truth.lengths, noise=1, method="growth")
    assert result.status != "solved"
    assert any(answer.flips and not false_cycles(answer, truth) for answer in (result, *result.alternatives))


@pytest.mark.parametrize(("bits", "whole"), [(34, False), (48, True)])
def test_a_triangle_that_ties_three_fans_into_rings_must_pay_for_itself(bits, whole):
    """One chance triangle on three rungs of a ring of triangles gives this graph."""
    graph = nx.cycle_graph(3)
    for hub in range(3):
        rim = [(hub + 1) % 3, *range(3 + 60 * hub, 63 + 60 * hub), (hub + 2) % 3]
        graph.add_edges_from([*nx.utils.pairwise(rim), *((hub, v) for v in rim)])
    truth = simulate(graph, bits)
    assert (judged(truth.lengths, truth.pairs, noise=0).explained == len(truth.lengths)) == whole


@pytest.mark.parametrize(("bits", "closed"), [(40, False), (100, True)])
def test_the_cycle_around_a_strip_must_pay_for_its_flips(bits, closed):
    truth = simulate(nx.circular_ladder_graph(40), bits, noise=1)
    result = judged(truth.lengths, truth.pairs, noise=1)
    assert (result.status == "solved", bool(result.flips), len(result.points) > 70) == (closed, not closed, True)


@pytest.mark.parametrize(("bits", "closed"), [(44, False), (70, True)])
def test_a_strip_that_is_bent_into_fans_must_pay_for_its_flips_too(bits, closed):
    """Eight fans of three squares, in a ring. Each square has a corner with only two lengths."""
    graph = nx.Graph()
    for hub in range(8):
        rim = [(hub - 1) % 8, *range(8 + 5 * hub, 13 + 5 * hub), (hub + 1) % 8]
        graph.add_edges_from([*nx.utils.pairwise(rim), *((hub, v) for v in rim[::2])])
    truth = simulate(graph, bits, noise=1)
    assert (judged(truth.lengths, truth.pairs, noise=1).explained == len(truth.lengths)) == closed


@pytest.mark.parametrize(("bits", "joined"), [(26, False), (60, True)])
def test_blocks_that_hang_together_by_one_cycle_must_pay_for_the_joint(bits, joined):
    blocks = [nx.relabel_nodes(nx.complete_bipartite_graph(5, 5), lambda v, i=i: (v + 9 * i) % 45) for i in range(5)]
    truth = simulate(nx.compose_all(blocks), bits)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == (45 if joined else 10)


@pytest.mark.parametrize(("bits", "closed"), [(30, False), (70, True)])
def test_a_known_ring_of_rigid_pieces_must_pay_for_their_signs(bits, closed):
    truth = simulate(nx.ring_of_cliques(22, 5), bits)
    result = judged(truth.lengths, truth.pairs, noise=0, graph=truth.pairs)
    assert (result.status, len(result.points)) == (("solved", 110) if closed else ("partial", 5))


def test_a_known_cycle_pays_for_each_sign_once():
    truth = simulate(nx.cycle_graph(64), 110, noise=1)
    result = judged(truth.lengths, truth.pairs, noise=1, graph=truth.pairs)
    assert result.status == "solved"
    assert 25 < result.evidence < 110 - 63 - math.log2(64)


def test_an_answer_to_a_labeled_list_must_have_the_given_graph():
    truth = simulate(nx.petersen_graph(), 60)
    result = judged(truth.lengths, truth.pairs, noise=0, graph=truth.pairs[::-1])
    assert (result.status, "given graph" in result.reason) == ("failed", True)


@pytest.mark.parametrize(
    "blocks", [(1, math.sqrt(2)), (3**37, 5**26 + 2), (3**37, 5**26 + 2, 7**21 + 4), (3**900, 5**615)]
)
def test_sums_of_a_few_building_blocks_are_no_graph(blocks):
    rng = random.Random(0)
    for top, m in (6, 20), (12, 40):
        lengths = list({sum(rng.randint(1, top) * block for block in blocks) for _ in range(m)})
        assert reconstruct(lengths, time_limit=0.3).status == "failed"


@pytest.mark.parametrize("distance", [3**70, 3**400, 3**4000], ids=["110 bits", "600 bits", "6000 bits"])
def test_two_far_clusters_are_generic(distance):
    rng, graph = random.Random(0), nx.dodecahedral_graph()
    truth = measured(graph, {v: rng.getrandbits(60) + distance * (v % 2) for v in graph})
    result = judged(truth.lengths, truth.pairs, noise=1)
    assert (result.status, len(result.points)) == ("solved", 20)


def patterned(pattern, n, rng):
    free = [rng.getrandbits(48) for _ in range(n)]
    if pattern == "doublets":
        return [x + step for x in free for step in (0, free[-1] >> 9)][:n]
    if pattern == "symmetric":
        return [y for x in free for y in (x, -x)][:n]
    if pattern == "ladders":
        return [free[i] + (free[-1 - i] >> 6) * j * (j + 1) for j in range(n) for i in range(3)][:n]
    if pattern == "clusters":
        return [(rng.randrange(3) ** 2 << 48) + (x >> 6) for x in free]
    return sorted(free) if pattern == "in order" else [x >> rng.randrange(8) for x in free]


@pytest.mark.parametrize("pattern", ["doublets", "symmetric", "ladders"])
def test_of_regular_points_only_true_ones_are_reported(pattern):
    for seed in range(3):
        rng = random.Random(seed)
        truth = measured(nx.gnp_random_graph(24, 0.5, seed=seed), dict(enumerate(patterned(pattern, 24, rng))))
        result = reconstruct(truth.lengths, noise=0, method="growth", time_limit=20)
        assert result.status in ("partial", "ambiguous")
        assert "regular" in result.reason
        assert false_points(result, truth) == 0


def test_equal_lengths_are_not_taken_for_repeats_among_points_with_a_relation():
    lengths = [99908, 297504, 337066, 627009, 734478, 1024421, *[389851, 397412, 1124329] * 2, *[726917] * 3]
    result = reconstruct(lengths, noise=0, method="lattice")  # from eight points a + b, though six would fit
    assert (result.status, "regular" in result.reason) == ("partial", True)


@pytest.mark.parametrize(("offset", "shown"), [(0, 3), (987_654_321, 6)], ids=["related", "generic"])
def test_strays_do_not_hide_a_relation_among_six_points(offset, shown):
    rng = random.Random(0)
    points = [rng.getrandbits(36) for _ in range(5)]
    points.append(points[0] + points[1] + points[2] - points[3] - points[4] + offset)
    pairs = [tuple(sorted(edge, key=points.__getitem__)) for edge in nx.wheel_graph(6).edges]
    lengths = [points[v] - points[u] for u, v in pairs] + [rng.getrandbits(35) for _ in range(3)]
    assert len(judged(lengths, pairs + [None] * 3, noise=0).points) == shown


@pytest.mark.parametrize(("contested", "status", "shown"), [(1, "ambiguous", 81), (2, "partial", 80)])
def test_a_point_is_not_held_by_lengths_that_fit_elsewhere_as_well(contested, status, shown):
    graph = nx.random_regular_graph(6, 80, seed=0)
    points = dict(simulate(graph, 60).points)
    graph.remove_edges_from(combinations(range(7), 2))
    graph.add_edges_from((80, v) for v in range(3))
    points[80] = points[0] + points[3] - points[4]
    if contested == 2:
        points[5] = points[6] + points[80] - points[1]
    truth = measured(graph, points)
    result = judged(truth.lengths, truth.pairs, noise=0)
    assert (result.status, len(result.points)) == (status, shown)


def test_equal_lengths_on_one_pair_do_not_make_a_core_of_triplets_large():
    points = [x + step for x in (0, 1879968, 1891258, 2354178) for step in (0, 27908, 110673)]
    ends = "3-6 5-8 4-7 3-4 9-10 6-7 3-7 4-5 1-2 9-11 3-5 0-2 6-8 8-9 5-10 7-9 8-11 7-10 5-11 6-10 3-10 4-11 6-11 2-6"
    ends += " 1-4 2-5 0-6 2-8 0-7 1-5 1-8 0-5 0-8 2-9 1-9 2-11 1-10 0-9 0-10 1-11 0-11"
    truth = measured(nx.Graph(tuple(map(int, x.split("-"))) for x in ends.split()), dict(enumerate(points)))
    result = reconstruct(truth.lengths, noise=1, method="growth")
    assert ("regular" in result.reason, len(result.points)) == (True, 5)  # a clique; the core of seven has two false


def test_a_symmetric_ladder_that_folds_onto_four_points_is_not_solved():
    a, b, c = 171_528_371_638, 379_929_325_667, 607_090_958_677
    points = {(0, 0): a, (1, 0): b, (0, 2): c, (0, 1): 2**41 - b, (1, 1): 2**41 - c, (1, 2): 2**41 - a}
    result = reconstruct(measured(nx.grid_2d_graph(2, 3), points).lengths, noise=0, method="lattice")
    assert (len(result.points), result.status, "repeats" in result.reason) == (4, "ambiguous", True)


@pytest.mark.parametrize(("doublets", "bits"), [(3, 22), (3, 48), (5, 18), (5, 22), (5, 48), (7, 48)])
def test_doublets_on_two_hubs_are_not_taken_for_points_on_four(doublets, bits):
    rng = random.Random(0)
    points = [x + step for x in rng.sample(range(2**bits), doublets + 2) for step in (0, 2 ** (bits - 7) + 5)]
    spokes = [(hub, v) for hub in (0, 2) for v in range(4, len(points))]
    truth = measured(nx.Graph([(0, 1), (2, 3), *spokes]), dict(enumerate(points)))
    result = reconstruct(truth.lengths, noise=1, method="short-cycles")
    assert (result.status, "regular" in result.reason) == ("partial", True)
    assert len(result.points) <= 4  # one short cycle


@pytest.mark.parametrize("twin", [True, False])
def test_lengths_that_all_miss_one_point_of_a_rigid_answer_alike_show_its_twin(twin):
    rng, graph = random.Random(0), nx.complete_bipartite_graph(3, 7)
    points = [rng.getrandbits(40) for _ in graph]
    pairs = [tuple(sorted(edge, key=points.__getitem__)) for edge in graph.edges]
    unplaced = points[0] + points[1] - points[2] + (0 if twin else 987_654_321)
    lengths = [points[v] - points[u] for u, v in pairs] + [abs(x - unplaced) for x in points[3:]]
    assert ("regular" in judged(lengths, pairs + [None] * 7, noise=0).reason) == twin


def test_eight_symmetric_points_that_fold_onto_six_give_only_true_ones():
    x = [2442632, 9703144, 25062928, 29160380]
    x += [2**26 - y for y in reversed(x)]
    edges = [(2, 4), (1, 5), (0, 4), (2, 7), (4, 6), (5, 7), (4, 7), (1, 7), (0, 1), (3, 7), (2, 3), (2, 6), (1, 4)]
    truth = measured(nx.Graph(edges), dict(enumerate(x)))
    result = reconstruct(truth.lengths, noise=1, method="lattice")
    assert (result.status, false_points(result, truth)) == ("partial", 0)


GRAPHS = {
    "wheel": lambda n, seed: nx.wheel_graph(n),
    "antiprism": lambda n, seed: nx.circulant_graph(n, [1, 2]),
    "prism": lambda n, seed: nx.circular_ladder_graph(n // 2),
    "necklace": lambda n, seed: necklace(n // 2, 4),
    "bipyramid": lambda n, seed: nx.full_join(nx.cycle_graph(n), nx.empty_graph("ab")),
    "hubs": lambda n, seed: nx.complete_bipartite_graph(3, n),
    "sparse": lambda n, seed: nx.gnm_random_graph(n, 2 * n, seed=seed),
}


@settings(max_examples=60)
@given(
    st.sampled_from(sorted(GRAPHS)),
    st.integers(8, 14),
    st.sampled_from(["clusters", "in order", "many scales"]),
    st.integers(0, 24),
    st.integers(0, 3),
    st.integers(0, 99),
)
def test_every_reported_cycle_is_a_true_one(family, n, pattern, lost_bits, strays, seed):
    graph, rng = GRAPHS[family](n, seed), random.Random(seed)
    points = [x >> lost_bits for x in patterned(pattern, len(graph), rng)]
    truth = measured(graph, dict(zip(graph, points, strict=True)), [rng.randrange(max(points)) for _ in range(strays)])
    result = reconstruct(truth.lengths, noise=0, method="growth", time_limit=0.2)
    answers = (result, *result.alternatives)
    assert min(false_cycles(answer, truth) for answer in answers) == 0
    assert result.status != "solved" or false_points(result, truth) == 0
    assert verify(truth.lengths, result, noise=0)


def test_random_numbers_that_count_like_a_complete_list_must_fit_their_uncertainty():
    rng = random.Random(0)
    results = [reconstruct(rng.sample(range(1000), 6), uncertainty=10, method="complete") for _ in range(150)]
    misfits = [sum(float(x / 10) ** 2 for x in result.residuals) for result in results if result.points]
    assert len(misfits) < 50
    assert max(misfits) < 17  # χ² on three degrees of freedom passes this once in a thousand


def test_understated_errors_are_scaled_and_the_result_says_so():
    truth, rng = simulate(nx.random_regular_graph(8, 20, seed=0), 60), np.random.default_rng(0)
    for true_sigma, scale in (1000, 1), (2000, 2), (4000, 4):
        lengths = [x + round(rng.normal(0, true_sigma)) for x in truth.lengths]
        result, stated = (judged(lengths, truth.pairs, uncertainty=sigma) for sigma in (1000, true_sigma))
        assert (result.status, "times those stated" in result.reason) == ("solved", scale > 1)
        assert result.error_scale == pytest.approx(scale, rel=0.25)
        assert result.point_uncertainties == pytest.approx(stated.point_uncertainties, rel=0.25)
        assert set(result.stated_errors or result.tolerances) == {1000}


def test_an_outlier_is_left_out_and_moves_no_point():
    truth = simulate(nx.random_regular_graph(8, 20, seed=0), 60)
    result = judged([truth.lengths[0] + 10_000, *truth.lengths[1:]], truth.pairs, uncertainty=1000)
    assert ([k for k, edge in enumerate(result.edges) if not edge], set(result.residuals)) == ([0], {None, 0})


def test_clustered_points_are_not_believed_with_both_faults_and_larger_errors_than_stated():
    """Eight points in four clusters. Six points fit all but two of these lengths, with one in its mirror image."""
    lengths = [771487, 497541, 645189, 1143860, 1143513, 499019, 498783, 273125, 644886, 273798, 772526, 646287]
    result = reconstruct([*lengths, 498139, 499561, 595, 497], uncertainty=100, method="complete")
    assert (result.status, "larger errors than those stated" in result.reason) == ("failed", True)
