"""The judge against a method that claims to be sure of everything."""

import random
from dataclasses import replace
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted import false_cycles, measured

from benchmarks.simulated_spectra import score, simulate_spectrum
from lengthwise import reconstruct
from lengthwise._data.discoveries import Discoveries
from lengthwise._data.proposal import Proposal
from lengthwise._judge import judge
from lengthwise._judge.discoveries.clusters import loose_cluster
from lengthwise._judge.discoveries.selection import held, within_rate
from lengthwise._solve.intake import measure

SPECTRUM = simulate_spectrum(60, 860, bits=21, strays=0.7, tails=None)


def judged(lengths, pairs, confidence=lambda pair: 1.0, rate=0.01, **options):
    [measurements] = measure(lengths, **options)
    edges = [pairs[row] for row in measurements.rows]
    points = dict.fromkeys((v for edge in edges if edge for v in edge), 1.0)
    claim = Discoveries(points, {k: confidence(edge) for k, edge in enumerate(edges) if edge})
    return judge(replace(measurements, false_discovery_rate=rate), Proposal(edges, discoveries=claim)).result


def judged_spectrum(pairs=SPECTRUM.pairs, **options):
    return judged(SPECTRUM.lengths, pairs, uncertainty=SPECTRUM.uncertainties, **options)


def chance_points(count):
    """The true pairs, and the false points on which two strays each happen to agree."""
    pairs, levels = list(SPECTRUM.pairs), np.array(SPECTRUM.levels)
    strays = np.flatnonzero([pair is None for pair in pairs])
    sites = (levels[:, None] + np.array(SPECTRUM.lengths)[strays]).ravel()
    order, vertex = np.argsort(sites), len(levels)
    for i in np.argsort(np.diff(sites[order])):
        ends, lines = np.divmod(order[i : i + 2], len(strays))
        if vertex < len(levels) + count and ends[0] != ends[1] and not any(pairs[k] for k in strays[lines]):
            pairs[strays[lines[0]]], pairs[strays[lines[1]]] = ((int(end), vertex) for end in ends)
            vertex += 1
    return pairs


def test_a_true_network_is_reported_the_right_way_up_whichever_way_it_was_proposed():
    for pairs in SPECTRUM.pairs, [pair and (99 - pair[1], 99 - pair[0]) for pair in SPECTRUM.pairs]:
        result = judged_spectrum(pairs, strengths=SPECTRUM.strengths)
        assert len(result.points) >= 55
        assert result.evidence > 500
        lowest = SPECTRUM.levels[min(pair[0] for pair, edge in zip(SPECTRUM.pairs, result.edges, strict=True) if edge)]
        assert max(np.abs(np.array(SPECTRUM.levels) - lowest - float(x)).min() for x in result.points) < 0.3


def test_points_that_chance_gives_are_left_out_however_sure_the_method_is():
    found = score(judged_spectrum(chance_points(40)).edges, SPECTRUM.pairs)
    assert found.levels == found.right_levels >= 55


def test_a_network_of_unrelated_lines_is_refused():
    rng = np.random.default_rng(0)
    lengths, points = np.sort(rng.uniform(1, 1000, 3000).round(3)), np.sort(rng.uniform(0, 1000, 12))
    pairs = [None] * len(lengths)
    for pair in zip(*np.triu_indices(12, 1), strict=True):
        pairs[np.abs(lengths - points[pair[1]] + points[pair[0]]).argmin()] = tuple(map(int, pair))
    assert judged(lengths, pairs, uncertainty=0.2).reason.startswith("Too few bits")


def test_a_sure_point_is_reported_even_if_none_of_its_lines_is():
    plain = judged_spectrum()
    doubtful = judged_spectrum(confidence=lambda pair: 0.8 if 30 in pair else 1.0)
    assert len(doubtful.points) == len(plain.points)
    assert 0.8 in doubtful.edge_confidences


def test_a_higher_rate_reports_more_lines():
    def confidence(pair):
        return 0.9 if sum(pair) % 3 else 1.0

    few, many = (judged_spectrum(confidence=confidence, rate=rate).explained for rate in (0.01, 0.1))
    assert few < 200 < 240 < many


def test_says_when_the_direction_is_a_guess():
    rng = np.random.default_rng(0)
    points = np.sort(rng.uniform(0, 1e4, 20))
    pairs = [(u, v) for v in range(20) for u in range(v) if rng.random() < 0.6]
    lengths = [round(points[v] - points[u] + rng.normal(0, 1e-3), 4) for u, v in pairs]
    assert "is a guess" in judged(lengths, pairs, uncertainty=1e-3).reason
    pairs = [(u, v) for v in range(20) for u in range(min(v, 4))]  # every cascade ends in the four lowest points
    lengths = [round(points[v] - points[u] + rng.normal(0, 1e-3), 4) for u, v in pairs]
    assert "is a guess" not in judged(lengths, pairs, uncertainty=1e-3).reason


def test_a_small_network_among_doublets_is_refused():
    rng = np.random.default_rng(0)
    points = [int(x) + twin for x in rng.integers(2**30, size=20) for twin in (0, 2**20)]
    seen = [(u, v) for v in range(0, 16, 2) for u in range(0, v, 2)]  # no two of these are twins
    rest = [(u + 1, v + 1) for u, v in seen[:3]] + [(u, v) for u in range(17, 21, 2) for v in range(21, 40, 2)]
    lengths = [abs(points[v] - points[u]) for u, v in seen + rest]
    pairs = [tuple(sorted(pair, key=points.__getitem__)) for pair in seen]
    assert judged(lengths[: len(seen)], pairs, noise=1).status == "solved"
    assert "regular" in judged(lengths, pairs + [None] * len(rest), noise=1).reason


@pytest.mark.parametrize("doublets", [30, 60])
def test_doublets_that_are_folded_onto_each_other_are_refused(doublets):
    rng, split = np.random.default_rng(0), 7.3
    rim = [(v, twin) for v in range(doublets) for twin in (0, 1)]
    rng.shuffle(rim)
    place = [*rng.uniform(0, 1e4, doublets), 5e3, 5e3 - split]  # the spokes of the twins end at a false second hub
    pairs = [(v, doublets + twin) for v, twin in rim]
    lengths = [abs(place[u] - place[v]) for u, v in pairs]
    for (u, first), (v, second) in pairwise(rim):
        lengths.append(abs(place[u] - place[v] + split * (first - second)))
        pairs.append((u, v) if first == second else None)
    pairs = [pair and tuple(sorted(pair, key=place.__getitem__)) for pair in pairs]
    lengths = (lengths + rng.normal(0, 1e-4, len(lengths))).round(6)
    assert "regular" in judged(lengths, pairs, uncertainty=1e-4, strengths=rng.random(len(lengths))).reason


def test_equal_lengths_are_not_taken_for_repeats_while_any_length_is_left_over():
    points = np.sort(np.random.default_rng(0).integers(2**24, size=9)).tolist()
    pairs = [*combinations(range(9), 2), (0, 3), (2, 7)]
    lengths = [points[v] - points[u] for u, v in pairs]
    assert len(judged(lengths, pairs, noise=1).points) == 9
    assert "equal beyond chance" in judged([*lengths, 1234567], [*pairs, None], noise=1).reason


def test_a_point_with_two_lines_is_left_out_if_its_mirror_image_is_likelier():
    rng = np.random.default_rng(0)
    points = np.sort(rng.uniform(0, 1e4, 12))
    pairs = [(u, v) for v in range(11) for u in range(v)]
    lengths = [round(points[v] - points[u], 5) for u, v in [*pairs, (0, 11), (1, 11)]]
    right, wrong = ([*pairs, *ends] for ends in ([(0, 11), (1, 11)], [(11, 1), (11, 0)]))
    assert [len(judged(lengths, x, uncertainty=1e-5, rate=0.05).points) for x in (right, wrong)] == [12, 11]


@pytest.mark.parametrize(("bits", "loose"), [(6, True), (20, False)])
def test_a_cluster_must_pay_for_its_place_by_the_lines_that_leave_it(bits, loose):
    body, cluster = combinations(range(8), 2), combinations(range(8, 13), 2)
    graph = dict(enumerate([*body, *cluster, (0, 8), (1, 8), (2, 8), (3, 9), (4, 10)]))
    earned = dict.fromkeys(graph, bits)
    for known, side in ((), range(8, 13)), ((9, 10, 11), range(8)):
        found = loose_cluster(graph, earned, known, 200)
        assert found <= set(side)
        assert len(found) >= len(side) - 1 if loose else not found  # a hinge may stay


@given(st.lists(st.floats(0, 1), max_size=30), st.floats(0.001, 0.4))
def test_selection_keeps_the_rate_and_stops_only_when_it_must(values, rate):
    confidence = np.array(values)
    chosen = np.isin(np.arange(len(values)), list(within_rate(dict(enumerate(values)), rate)))
    errors, next_best = (1 - confidence[chosen]).sum(), confidence[~chosen].max(initial=0)
    assert errors <= rate * chosen.sum() + 1e-9
    assert next_best <= confidence[chosen].min(initial=1)
    assert next_best <= 0.5 or errors + 1 - next_best > rate * (chosen.sum() + 1) - 1e-9


@pytest.mark.parametrize(("known", "stays"), [((), False), ((2, 3, 5), True)])
def test_a_cluster_that_holds_on_by_two_points_is_left_out_unless_a_known_point_holds_it(known, stays):
    body = [(u, v) for v in range(5) for u in range(v)]
    cluster, single = [(0, 5), (1, 5), (0, 6), (1, 6), (5, 6)], [(2, 7), (3, 7)]
    assert list(held(dict(enumerate(body + cluster + single)), known).values()) == body + cluster * stays + single


@pytest.mark.parametrize(("seed", "strengths"), [(6, None), (8, None), (19, [1] * 60), (21, range(60))])
def test_triangles_that_chance_lines_join_up_are_not_reported(seed, strengths):
    rng, graph = random.Random(seed), nx.watts_strogatz_graph(30, 4, 0.1, seed=seed)
    truth = measured(graph, {v: round(7e7 * rng.randrange(4) ** 1.5) + rng.randrange(700_000) for v in graph})
    lengths = [abs(x + round(rng.gauss(0, 100))) for x in truth.lengths]
    result = reconstruct(lengths, uncertainty=100, strengths=strengths, method="vote")
    assert false_cycles(result, truth) == 0


def test_a_small_network_that_explains_most_lines_still_needs_bits_for_each_point():
    lengths = [144, 206, 239, 323, 323, 532, 811, 1379, 1787, 1983, 2566, 2598, 2708, 5241, 5465, 5481, 5726, 5789]
    lengths += [5804, 5860, 6085, 6391, 6520, 6828, 7034, 7224, 8291, 8417, 11497, 12116, 12913, 13480, 14207, 14292]
    lengths += [14308, 14681, 14826, 16078, 16204]  # from ten doublets; 33 fit 14 points
    assert "joined them up" in reconstruct(lengths, noise=1, method="vote").reason


def test_doublets_around_three_hubs_are_refused_although_nearly_every_line_fits():
    text = """26821 27220 27971 54750 99003 100107 126931 267677 925542 952632 1518093 1544897 1590391 1602188 1617121
    2122969 2363768 2390807 2435995 2462834 2464041 2490667 2536261 2562872 4407645 4434534 4479763 4506775 5822802
    5849507 5894935 5921709 6801872 6874191 6874208 6875146 6902072 7344610 7371505 7416940 7443527 8365387 8392142
    8408769 8435494 8480786 8507876 9211136 9238110 9311228 9338236 10511860 10538512 10584027 10610936 11254823
    11281810 14191846 14218701 15256149 15282910 17359089 17385820"""  # 59 fit 15 points, of which two are false
    assert "spacing is regular" in reconstruct(text.split(), uncertainty=100, method="vote").reason
