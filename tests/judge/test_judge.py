import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from planted import judged, measured, recovered

from lengthwise import reconstruct, simulate, verify
from lengthwise._chance.rank import rank_of


def test_the_true_graph_is_not_believed_without_enough_bits():
    graph = nx.dodecahedral_graph()
    starved, fed = (simulate(graph, bits, noise=1) for bits in (16, 40))
    assert judged(starved.lengths, starved.pairs, noise=1).reason.startswith("Too few bits")
    assert judged(fed.lengths, fed.pairs, noise=1).status == "solved"


@pytest.mark.parametrize(
    ("disguise", "errors"),
    [
        (lambda x, rng: x * 10**12, {"noise": 1}),
        (lambda x, rng: x * 3**30 + rng.randint(-1, 1), {"noise": 1}),
        (lambda x, rng: x * np.pi, {}),
        (lambda x, rng: x * 0.001, {}),
    ],
)
def test_digits_below_a_hidden_grid_are_no_evidence(disguise, errors):
    truth, rng = simulate(nx.dodecahedral_graph(), 14), random.Random(0)
    assert judged([disguise(x, rng) for x in truth.lengths], truth.pairs, **errors).status == "failed"


@pytest.mark.parametrize("m", [2, 3, 4, 10])
def test_random_lengths_have_no_relations(m):
    rng = random.Random(m)
    for _ in range(50):
        assert rank_of([rng.getrandbits(60) for _ in range(m)], 1).blocks == m


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: abs(round(rng.random(), 3) - round(rng.random(), 3)),
        lambda rng: rng.randrange(500) * 2**0.5,
        lambda rng: rng.randrange(1, 9) * 10**12 + rng.randrange(300),
        lambda rng: 10**12 + rng.randrange(3000),
        lambda rng: str(round(rng.random(), rng.choice([2, 2, 2, 3, 14]))),
        lambda rng: rng.randrange(1000) if rng.random() < 0.9 else rng.getrandbits(90),
    ],
)
def test_random_numbers_with_fewer_bits_than_digits_get_no_answer(draw):
    rng = random.Random(0)
    for m in [5, 8, 9, 12] * 5:
        assert reconstruct([draw(rng) for _ in range(m)], method="short-cycles").status == "failed"


def test_a_tree_is_no_answer_and_a_bridge_stays_unexplained():
    tree = simulate(nx.path_graph(9), 100)
    assert judged(tree.lengths, tree.pairs, noise=0).status == "failed"
    lollipop = simulate(nx.lollipop_graph(5, 2), 100)
    result = judged(lollipop.lengths, lollipop.pairs, noise=0)
    assert (result.status, len(result.points), result.explained) == ("partial", 5, 10)


@pytest.mark.parametrize(("crowding", "points"), [(2**26, 12), (2**34, 14)])
def test_a_true_triangle_does_not_hide_the_chance_ear_that_it_hangs_on(crowding, points):
    graph, rng = nx.complete_graph(12), random.Random(0)
    graph.add_edges_from([(0, 20), (20, 1), (0, 21), (21, 20)])
    place = {v: rng.getrandbits(50) for v in graph}
    strays = [abs(place[20] - place[v]) + rng.randint(-crowding, crowding) for v in (0, 1) for _ in range(100)]
    truth = measured(graph, place, strays)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == points


@pytest.mark.parametrize(("bits", "points"), [(23, 8), (32, 15)])
def test_two_lengths_that_alone_hold_one_region_to_another_must_pay_in_full(bits, points):
    graph = nx.compose(nx.complete_graph(8), nx.complete_graph(range(7, 15)))
    graph.add_edges_from([(0, 8), (1, 9)])
    truth = simulate(graph, bits, strays=300)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == points


@pytest.mark.parametrize(("bits", "points"), [(24, 12), (36, 27)])
def test_ears_on_ears_that_use_up_every_length_must_pay_together(bits, points):
    graph = nx.complete_graph(12)
    for path in [0, *range(20, 25), 1], [21, *range(30, 35), 2], [32, *range(40, 45), 23]:
        nx.add_path(graph, path)
    truth = simulate(graph, bits)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == points


@pytest.mark.parametrize(("bits", "points"), [(28, 8), (40, 21)])
def test_a_triangle_must_pay_though_a_block_has_grown_on_each_side(bits, points):
    graph = nx.compose_all(nx.complete_graph([i, (i + 1) % 3, *range(10 * i + 10, 10 * i + 16)]) for i in range(3))
    truth = simulate(graph, bits, strays=200)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == points


@pytest.mark.parametrize(("elsewhere", "points"), [(False, 28), (True, 20)])
def test_an_ear_of_blocks_is_doubted_if_a_length_of_it_belongs_elsewhere(elsewhere, points):
    graph = nx.complete_graph(20)
    nx.add_path(graph, [0, 20, 21, 22, 1])
    graph.remove_edge(0, 1)
    for i in 20, 21, 22, 23, 24:
        nx.add_path(graph, [20, i + 10, 21])
    place = simulate(graph, 41).points
    stray = abs(abs(place[21] - place[20]) - abs(place[5] - place[4])) + 12345 * (not elsewhere)
    truth = measured(graph, place, [stray])
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == points


def test_a_strong_core_does_not_carry_a_chance_ear():
    graph = nx.complete_graph(12)
    nx.add_path(graph, [0, *range(20, 26), 1])
    truth = simulate(graph, 36, strays=200)
    assert len(judged(truth.lengths, truth.pairs, noise=0).points) == 12


def test_separate_graphs_give_the_largest_and_offer_the_others():
    truth = simulate(nx.disjoint_union(nx.complete_graph(4), nx.petersen_graph()), 100, noise=1)
    result = reconstruct(truth.lengths, noise=1)
    assert (result.status, len(result.points), [len(other.points) for other in result.others]) == ("partial", 10, [4])
    assert "there is more" in result.reason
    assert verify(truth.lengths, result)


def test_a_layout_within_the_bounds_is_found_where_least_squares_breaks_them():
    truth = simulate(nx.wheel_graph(7), 80)
    rng, broken = random.Random(0), 0
    for _ in range(30):
        lengths = [x + rng.choice((-1, 1)) for x in truth.lengths]
        broken += max(map(abs, judged(lengths, truth.pairs, uncertainty=1).residuals)) > 1
        result = judged(lengths, truth.pairs, noise=1)
        assert result.status == "solved"
        assert max(map(abs, result.residuals)) <= 1
    assert broken


def test_a_length_that_breaks_its_bound_is_dropped():
    truth = simulate(nx.complete_graph(7), 80, noise=1)
    result = judged([truth.lengths[0] + 30, *truth.lengths[1:]], truth.pairs, noise=1)
    assert [k for k, edge in enumerate(result.edges) if not edge] == [0]


def test_a_length_that_fits_two_pairs_is_ambiguous():
    graph = nx.complete_graph(7)
    graph.remove_edge(2, 3)
    points = dict(simulate(graph, 80).points)
    points[3] = points[2] + points[1] - points[0]
    truth = measured(graph, points)
    result = judged(truth.lengths, truth.pairs, noise=0)
    assert (result.status, len(result.alternatives)) == ("ambiguous", 1)
    assert verify(truth.lengths, result)


@pytest.mark.parametrize("method", ["lattice", "growth", "short-cycles", "paper"])
@pytest.mark.parametrize("graph", [nx.dodecahedral_graph(), nx.icosahedral_graph()])
def test_equal_lengths_on_different_pairs_are_told_apart(graph, method):
    points, (a, b) = dict(simulate(graph, 900).points), next(iter(graph.edges))
    c, d = next(
        (u, v)
        for u, v in graph.edges
        if not any(graph.has_edge(*p) or p[0] == p[1] for p in ((a, u), (b, v), (a, v), (b, u)))
    )
    points[d] = points[c] + points[b] - points[a]
    truth = measured(graph, points)
    result = reconstruct(truth.lengths, noise=0, method=method)
    assert result.status == "solved"
    assert recovered(result, truth)


def test_repeated_measurements_share_a_pair():
    truth = simulate(nx.petersen_graph(), 80, noise=1, repeats=6)
    result = reconstruct(truth.lengths, noise=1)
    assert result.status == "solved"
    assert recovered(result, truth)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_length_below_the_noise_is_left_unexplained_and_its_ends_are_one_point(method):
    points = dict(simulate(nx.petersen_graph(), 225).points)
    points[1] = points[0] + 1
    truth = measured(nx.petersen_graph(), points)
    result = reconstruct(truth.lengths, noise=1, method=method)
    assert (result.status, len(result.points), result.explained) == ("partial", 9, 14)


@pytest.mark.parametrize("noise", [0, 1])
def test_known_points_set_the_frame(noise):
    truth = simulate(nx.petersen_graph(), 80, noise=noise)
    for sign in (1, -1):
        points = sorted(sign * x + Fraction(1, 2) for x in truth.points.values())
        result = reconstruct(truth.lengths, noise=noise, known_points=points[2:5])
        assert max(abs(x - y) for x, y in zip(result.points, points, strict=True)) <= 3 * noise
    assert "known points" in reconstruct(truth.lengths, noise=noise, known_points=[0, 999, 77777]).reason


def test_known_points_choose_between_homometric_answers():
    ruler = [0, 1, 8, 11, 13, 17]
    lengths = [b - a for a in ruler for b in ruler if a < b]
    assert reconstruct(lengths).status == "ambiguous"
    result = reconstruct(lengths, known_points=ruler)
    assert (result.status, list(result.points)) == ("solved", ruler)


def test_point_uncertainties_match_the_scatter_and_survive_mirroring():
    truth, rng = simulate(nx.petersen_graph(), 60), np.random.default_rng(0)
    sigmas = rng.integers(1000, 30000, 15)
    results = [
        judged(
            [x + int(e) for x, e in zip(truth.lengths, rng.normal(0, sigmas), strict=True)],
            truth.pairs,
            uncertainty=sigmas,
        )
        for _ in range(200)
    ]
    for answers in (results, [result.mirrored() for result in results]):
        scatter = np.std([[float(x - y) for x, y in zip(a.points, answers[0].points, strict=True)] for a in answers], 0)
        assert scatter == pytest.approx(answers[0].point_uncertainties, rel=0.2)


def test_errors_may_differ_by_more_than_a_float_can_hold():
    truth, rng = simulate(nx.petersen_graph(), 400), random.Random(0)
    sigmas = [1 if (u < 5) == (v < 5) else 2**100 for u, v in truth.pairs]  # two precise rings, loosely joined
    lengths = [x + rng.randint(-sigma, sigma) for x, sigma in zip(truth.lengths, sigmas, strict=True)]
    result = judged(lengths, truth.pairs, uncertainty=sigmas)
    assert result.status == "solved"
    assert all(abs(residual) <= 2 * sigma for residual, sigma in zip(result.residuals, sigmas, strict=True))
    assert sorted(result.point_uncertainties)[4] < 2
    assert sorted(result.point_uncertainties)[5:] == pytest.approx([2**100 / 5**0.5] * 5)
