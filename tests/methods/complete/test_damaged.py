import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, permutations
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from lengthwise import InputError, read_lengths, reconstruct, simulate, verify
from lengthwise._geometry.pairs import Pairs
from lengthwise._methods.complete import search
from lengthwise._solve.intake import measure

FEW = 60  # answers; lists with more take too long


def distances(points, around=None, both=False):
    """Each distance, by its pair."""
    if not around:
        return {(a, b): b - a for a, b in combinations(sorted(points), 2)}
    if both:
        return {(a, b): (b - a) % around for a, b in permutations(points, 2)}
    return {(a, b): min((b - a) % around, (a - b) % around) for a, b in combinations(points, 2)}


def copies(points, around=None):
    if around:
        return [tuple(sorted(sign * (x - first) % around for x in points)) for first in points for sign in (1, -1)]
    return [tuple(sorted(abs(x - end) for x in points)) for end in (min(points), max(points))]


def faults(points, lengths, around=None, both=False, merged=False):
    found, given = Counter(distances(points, around, both).values()), Counter(lengths)
    missing = sum(count for x, count in found.items() if x not in given) if merged else (found - given).total()
    return missing, (given - found).total()


def every_answer(lengths, missing, extra, merged, around=None, both=False):
    """By brute force. With no allowance that could cut a point off, all the points lie within two lengths."""
    places, found = range(1, around or 2 * max(lengths) + 1), {}

    def grow(points):
        lost, strays = faults(points, lengths, around, both, merged)
        if lost > missing or len(found) > FEW:
            return
        if len(points) > 1 and strays <= extra:
            found[min(copies(points, around))] = lost + strays
        for x in places[points[-1] :]:
            grow((*points, x))

    grow((0,))
    return found


def answers(result):
    return [answer for answer in (result, *result.alternatives) if answer.points]


def error(found, truth, around=None):
    if len(found) != len(truth):
        return float("inf")
    return min(max(abs(a - b) for a, b in zip(found, copy, strict=True)) for copy in copies(truth, around))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.sets(st.integers(0, 13), min_size=4, max_size=6),
    st.sampled_from([(None, False), (None, False), (14, True), (15, True), (14, False), (17, False)]),
    st.tuples(st.integers(0, 2), st.integers(0, 2), st.booleans()),
    st.randoms(use_true_random=True),
)
@example({1, 3, 5, 7}, (14, False), (0, 0, True), random.Random(0))  # more points than lengths
def test_gives_the_same_answers_as_brute_force(points, shape, allowances, rng):
    (around, both), (missing, extra, merged) = shape, allowances
    lengths = list(distances(points, around, both).values())
    lengths = list(set(lengths)) if merged else lengths
    lengths = rng.sample(lengths, len(lengths) - rng.randint(0, missing))
    lengths += [rng.randint(1, 13) for _ in range(rng.randint(0, extra + (rng.random() < 0.2)))]
    options = {"missing": missing, "extra": extra, "merged": merged, "circumference": around}
    assume(around or any(allowances))
    both = Pairs(measure(lengths, **options)[0]).per_pair == 2
    expected = every_answer(lengths, missing, extra, merged, around, both)
    assume(len(expected) <= FEW and all(missing < (1 + both) * (len(answer) - 1) for answer in expected))

    result = reconstruct(lengths, noise=0, **options)
    listed = [(x.points, len(x.missing_pairs) + x.edges.count(None)) for x in answers(result)]
    assert sorted(listed) == sorted(expected.items())
    assert [count for _, count in listed] == sorted(expected.values())
    assert (result.status == "solved") == (len(expected) == 1 and None not in result.edges)
    assert verify(lengths, result, **options).problems == ()
    assert verify(lengths, result.mirrored(), **options).problems == ()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.integers(5, 8),
    st.sampled_from([{"bits": 14}, {"circumference": 20_000}, {"circumference": 20_000, "arcs": "shorter"}]),
    st.tuples(st.integers(0, 1), st.integers(0, 1), st.booleans()),
    st.sampled_from([3, 20, "0.2%"]),
    st.integers(0, 10**6),
)
def test_the_true_points_are_among_the_answers_under_noise(size, space, allowances, noise, seed):
    missing, extra, merged = allowances
    truth = simulate(nx.complete_graph(size), **space, noise=noise, missing=missing, strays=extra, seed=seed)
    options = {"missing": missing, "extra": extra, "merged": merged, "circumference": truth.circumference}
    assume(min(truth.lengths) > 100)
    result = reconstruct(truth.lengths, noise=noise, **options)
    assert min(error(x.points, truth.points.values(), truth.circumference) for x in answers(result)) <= 100
    assert verify(truth.lengths, result, noise=noise, **options).problems == ()


def test_names_the_missing_pairs_and_the_strays():
    sites = (0, 196, 1647, 2070, 8669, 16185)
    lengths = [5000, *(x for pair, x in distances(sites).items() if pair not in ((196, 2070), (0, 16185)))]
    result = reconstruct(lengths, missing=2, extra=1)
    assert (result.status, result.points, result.alternatives) == ("partial", sites, ())
    assert (result.missing_pairs, result.edges[0]) == (((0, 5), (1, 3)), None)
    assert result.mirrored().missing_pairs == ((0, 5), (2, 4))


def test_many_faults_are_solved_greedily_but_never_called_solved(monkeypatch):
    monkeypatch.setattr(search, "_TURN_STEPS", 40_000)
    truth = simulate(nx.complete_graph(40), 13, missing=90, seed=1)
    result = reconstruct(truth.lengths, missing=90)
    assert error(result.points, truth.points.values()) == 0
    assert result.status == "ambiguous"
    assert "cut short" in result.reason


def test_a_list_of_answers_that_is_cut_short_starts_with_the_best(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ANSWERS", 5)
    sites = (0, 13, 57, 127, 202, 500)
    result = reconstruct(distances(sites).values(), missing=5, extra=9)
    assert (result.status, result.points, len(result.alternatives)) == ("ambiguous", sites, 4)
    assert "cut short" in result.reason


@pytest.mark.parametrize(("missing", "strays", "status"), [(0, 1, "partial"), (2, 0, "solved"), (1, 2, "partial")])
@pytest.mark.parametrize("noise", [0, 1])
def test_precise_lengths_prove_faults_that_were_not_allowed(missing, strays, status, noise):
    truth = simulate(nx.complete_graph(8), 16, noise=noise, missing=missing, strays=strays)
    result = reconstruct(truth.lengths, noise=noise, method="complete")
    assert (result.status, len(result.missing_pairs), result.edges.count(None)) == (status, missing, strays)
    assert error(result.points, truth.points.values()) <= 2 * noise
    assert "bits of evidence" in result.reason


def test_one_map_of_a_gel_is_not_listed_twice():
    bands = read_lengths(Path(__file__).parents[3] / "examples" / "gel.txt").lengths
    assert reconstruct(bands, noise="2%", missing=1, extra=1).alternatives == ()


def test_a_stray_beside_a_length_does_not_move_the_points():
    sites = (0, 196, 1647, 2070, 8669, 16185, 35455, 45177)
    result = reconstruct([*distances(sites).values(), 35455 - 196 + 1])
    assert (result.status, result.error_model, result.points) == ("partial", "exact", sites)


def test_a_length_that_was_rounded_the_other_way_is_no_stray():
    lengths = list(distances((0, 196, 1647, 2070, 8669, 16185, 35455)).values())
    lengths[9] += 1
    result = reconstruct(lengths)
    assert (result.status, result.error_model) == ("solved", "last-place")


def test_one_allowed_stray_beside_a_missing_distance_does_not_make_a_long_exact_list_a_rounded_one():
    sites = (0, 31, 166, 209, 332, 367, 458, 603, 705, 824, 937, 1029)
    lengths = list(distances(sites).values())
    lengths[9] += 2
    result = reconstruct(lengths, missing=1, extra=1)
    assert (result.error_model, result.points, result.explained) == ("exact", sites, 65)


@pytest.mark.parametrize(
    ("lengths", "advice"),
    [([2, 2, 3, 3, 4, 5, 6, 8, 10], "--missing 1"), ([2, 2, 3, 3, 4, 5, 6, 7, 8, 9, 10], "--extra 1")],
)
def test_small_numbers_with_a_fault_get_advice_and_no_answer(lengths, advice):
    result = reconstruct(lengths)
    assert result.status == "failed"
    assert advice in result.reason


def test_a_circle_gives_each_homometric_answer_once():
    result = reconstruct(range(1, 31), circumference=31)
    assert (result.status, len(answers(result))) == ("ambiguous", 5)  # the planar difference sets of order 5


@pytest.mark.parametrize("options", [{}, {"noise": "0.001%"}, {"uncertainty": "0.0001%"}])
def test_nothing_and_the_whole_circle_are_explained(options):
    lengths = [0, *distances((0, 113, 241, 427), 984, both=True).values(), 984]
    result = reconstruct(lengths, circumference=984, **options)
    assert (result.status, result.points) == ("solved", (0, 113, 241, 427))
    assert result.edges[0] == result.edges[-1] == (0, 0)
    assert verify(lengths, result, circumference=984, **options).problems == ()


def test_angles_in_floats_are_good_to_their_last_place():
    points = [random.Random(k).uniform(0, 6.28) for k in range(9)]
    lengths = list(distances(points, 6.28, both=True).values())
    result = reconstruct(lengths, circumference=6.28)
    assert result.status == "solved"
    assert error(result.points, points, 6.28) < 1e-14
    assert verify(lengths, result, circumference=6.28).problems == ()


def test_known_points_turn_a_circle():
    lengths = list(distances((5, 17, 40, 91), 100, both=True).values())
    result = reconstruct(lengths, circumference=100, known_points=[5, 40, 91])
    assert (result.points, result.known) == ((5, 17, 40, 91), (5, None, 40, 91))
    assert verify(lengths, result, circumference=100, known_points=[5, 40, 91]).problems == ()


def test_numbers_of_any_size_may_have_faults():
    truth = simulate(nx.complete_graph(6), circumference=7**200, noise=5**100, missing=1, strays=1)
    result = reconstruct(truth.lengths, circumference=7**200, noise=5**100, missing=1, extra=1)
    assert error(result.points, truth.points.values(), 7**200) <= Fraction(2 * 5**100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"circumference": 5}, r"lengths\[2\] is 6, which is longer than the circumference"),
        ({"circumference": 0}, "more than 0"),
        ({"circumference": 9, "method": "lattice"}, "'lattice' cannot use circumference"),
        ({"circumference": 9, "known_points": [9]}, "below the circumference"),
        ({"missing": -1}, "missing must be a whole number, at least 0"),
        ({"extra": 0.5}, "extra must be a whole number"),
        ({"merged": "no"}, "True or False"),
        ({"extra": 1, "graph": [(0, 1), (1, 2), (0, 2)]}, "known graph"),
        ({"missing": 1, "strengths": [1, 1, 1]}, "strengths applies only to method 'vote'"),
    ],
)
def test_an_allowance_that_cannot_be_honoured_is_an_error(options, message):
    with pytest.raises(InputError, match=message):
        reconstruct([2, 4, 6], **options)
