import random
from functools import cache

import networkx as nx
import numpy as np
import pytest

from benchmarks.simulated_spectra import score, simulate_spectrum
from lengthwise import Interrupted, reconstruct

SMALL = simulate_spectrum(70, 400, strays=0.1)


def vote(lengths, **options):
    return reconstruct(lengths, method="vote", time_limit=None, **options)


def solve(spectrum, **options):
    return vote(spectrum.lengths, uncertainty=spectrum.uncertainties, **options)


@cache
def solved_blind():
    return solve(SMALL, threads=1)


def assert_recovers(edges, pairs, levels):
    found = score(edges, pairs)
    assert found.right_levels >= max(levels, found.levels - 1)
    assert found.right_lines >= 0.98 * found.lines


def regular_graph(degree, n, bits, noise):
    rng = random.Random(0)
    points = sorted(rng.randint(1, 2**bits) for _ in range(n))
    pairs = [tuple(sorted(edge)) for edge in nx.random_regular_graph(degree, n, seed=0).edges]
    return [abs(points[v] - points[u] + rng.randint(-noise, noise)) for u, v in pairs], pairs


def rotor(bands, top, slowing, distortion):
    """The P and R branches between the vibrational states of a diatomic molecule."""
    rng = np.random.default_rng(0)

    def energy(v, j):
        return (
            2143.3 * v - 26.4 * v * v + 1.9313 * (1 - slowing * v**1.05) * j * (j + 1) - distortion * (j * j + j) ** 2
        )

    jumps = [
        (v, j, u, k) for v in range(bands) for u in range(v + 1, bands) for j in range(top) for k in (j - 1, j + 1)
    ]
    return [round(energy(u, k) - energy(v, j) + rng.normal(0, 1e-3), 5) for v, j, u, k in jumps if 0 <= k < top]


@pytest.mark.parametrize(
    "trouble",
    [{"strays": 0.4, "lines": 600}, {"blends": 0.1, "tails": 2}, {"repeats": 0.3, "lines": 520}],
    ids=str,
)
def test_finds_the_levels_blind(trouble):
    spectrum = simulate_spectrum(**{"levels": 75, "lines": 380, **trouble})
    assert_recovers(solve(spectrum).edges, spectrum.pairs, 64)


@pytest.mark.parametrize("factor", [0.3, 8])
def test_rescales_uncertainties_that_are_wrong(factor):
    spectrum = simulate_spectrum(70, 360, bits=25, tails=None, understated=factor)
    result = solve(spectrum)
    assert_recovers(result.edges, spectrum.pairs, 66)
    scale = np.median(np.array(result.tolerances, float) / spectrum.uncertainties)
    assert scale == pytest.approx(factor, rel=0.3)


def test_copes_with_uncertainties_that_differ_a_thousandfold():
    spectrum, rng = simulate_spectrum(80, 450, bits=26), np.random.default_rng(0)
    sigma = np.array(spectrum.uncertainties) * np.where(np.arange(450) % 4, 1, 1000)
    lengths = spectrum.lengths + (sigma - spectrum.uncertainties) * rng.normal(size=450)
    result = vote(lengths, uncertainty=sigma)
    assert_recovers(result.edges, spectrum.pairs, 64)
    assert sum(edge is not None for edge in result.edges[::4]) > 80


def test_strengths_find_levels_in_a_list_that_is_mostly_faint_strays():
    raw = simulate_spectrum(50, 1000, bits=18, strays=0.82, fainter=20)
    uncertainty = np.median(raw.uncertainties)  # one for all, so that it says nothing of the strengths
    lengths = [raw.levels[p[1]] - raw.levels[p[0]] if p else x for x, p in zip(raw.lengths, raw.pairs, strict=True)]
    lengths = (lengths + np.random.default_rng(0).normal(0, uncertainty, 1000)).round(4)
    strengths = [None if k % 30 == 0 else 0 if x < 2 else x for k, x in enumerate(raw.strengths)]
    assert_recovers(vote(lengths, uncertainty=uncertainty, strengths=strengths).edges, raw.pairs, 40)


def test_a_few_rough_lines_keep_their_level_among_lines_that_were_worked_out_exactly():
    levels, rng = np.array(SMALL.levels), np.random.default_rng(0)
    pairs = [pair for pair in SMALL.pairs if pair]
    low, high = np.array(pairs).T
    lengths = levels[high] - levels[low] + (high == np.bincount(high).argmax()) * rng.normal(0, 0.01, len(pairs))
    result = vote(lengths.round(5), uncertainty=0.01)
    assert_recovers(result.edges, pairs, 68)
    assert result.explained >= len(pairs) - 5


def test_point_uncertainties_match_the_errors():
    spectrum = simulate_spectrum(80, 420, understated=2)
    levels = np.array(spectrum.levels)
    result = solve(spectrum, known_points=levels[:20])
    errors = [np.abs(levels - float(x)).min() for x in result.points]
    pulls = [error / sigma for error, sigma in zip(errors, result.point_uncertainties, strict=True) if sigma]
    assert len(pulls) > 50
    assert 0.45 < np.median(pulls) < 1.2  # 0.67 for Gaussian errors, and twice that if they were not scaled


def test_every_reported_point_and_line_has_a_confidence():
    result = solved_blind()
    assert_recovers(result.edges, SMALL.pairs, 64)
    assert [c is None for c in result.edge_confidences] == [edge is None for edge in result.edges]
    for confidences in (result.point_confidences, list(filter(None, result.edge_confidences))):
        assert 0.5 < min(confidences) <= max(confidences) <= 1
        assert np.mean(confidences) >= 0.99


def test_extends_three_known_points_in_their_frame():
    levels = np.array(SMALL.levels) - 1234.5
    known = [f"{x:.4f}" for x in levels[:3]]
    result = solve(SMALL, known_points=known)
    assert set(map(float, known)) <= set(map(float, result.points))
    assert len(result.points) >= 64
    assert max(np.abs(levels - float(x)).min() for x in result.points) < 0.2


def test_names_the_known_points_that_are_off_or_wrong_and_loses_nothing_by_them():
    known = [round(x, 4) for x in SMALL.levels[:40]]
    known[5] += 0.5
    result = solve(SMALL, known_points=[*known, 54321.0])
    assert [float(x) for x in result.known_moved] == pytest.approx([known[5]])
    assert 54321 in result.known_unreached
    assert max(np.abs(np.array(SMALL.levels) - float(x)).min() for x in result.points if x != 54321) < 0.2
    assert result.explained >= solved_blind().explained - 2


@pytest.mark.parametrize("stated", [None, 0.1])
def test_known_points_from_a_rough_table_are_fitted_again(stated):
    levels = np.array(SMALL.levels)
    known = (levels[:30] + np.random.default_rng(0).normal(0, 0.1, 30)).round(2)
    result = solve(SMALL, known_points=known, known_uncertainty=stated)
    assert_recovers(result.edges, SMALL.pairs, 64)
    errors = np.array([float(x) - levels[np.abs(levels - float(x)).argmin()] for x in result.points])
    assert np.median(np.abs(errors - np.median(errors))) < 0.01


def test_says_that_one_known_point_leaves_the_frame_a_guess():
    result = solve(SMALL, known_points=[-500])  # which no line reaches
    assert result.points[0] == -500
    assert "the frame is a guess" in result.reason


def test_says_that_two_known_points_leave_the_reflection_open():
    assert "more than one way" in solve(SMALL, known_points=SMALL.levels[:2]).reason


def test_refuses_known_points_that_have_nothing_to_do_with_the_lengths():
    result = solve(SMALL, known_points=np.random.default_rng(0).uniform(0, 1e5, 20).round(3))
    assert result.status == "failed"
    assert "known points" in result.reason


def test_reports_two_species_with_the_larger_first():
    minor, major = simulate_spectrum(50, 170, bits=32, seed=1), SMALL
    result = vote(minor.lengths + major.lengths, uncertainty=minor.uncertainties + major.uncertainties)
    assert_recovers(result.edges, (None,) * 170 + major.pairs, 64)
    assert_recovers(result.others[0].edges, minor.pairs + (None,) * 400, 45)


@pytest.mark.parametrize(("degree", "n", "bits", "noise"), [(16, 60, 28, 1), (12, 40, 300, 2**250), (12, 40, 70, 0)])
def test_solves_dense_graphs_with_triangles_at_any_scale(degree, n, bits, noise):
    lengths, pairs = regular_graph(degree, n, bits, noise)
    result = vote(lengths, noise=noise)
    assert result.status == "solved"
    assert_recovers(result.edges, pairs, n)


def test_does_not_claim_to_have_solved_a_list_in_which_a_length_fits_two_pairs():
    lengths, pairs = regular_graph(16, 60, 19, 1)
    result = vote(lengths, noise=1)
    assert result.status != "solved"
    assert_recovers(result.edges, pairs, 60)


def test_extends_known_points_with_hundreds_of_digits():
    scale = 10**400
    lengths, known = ([round(1e4 * x) * scale for x in values] for values in (SMALL.lengths, SMALL.levels[:20]))
    result = vote(lengths, uncertainty=[round(1e4 * u) * scale + 1 for u in SMALL.uncertainties], known_points=known)
    assert_recovers(result.edges, SMALL.pairs, 64)


def test_takes_the_last_place_when_no_errors_are_given():
    assert_recovers(vote([f"{x:.1f}" for x in SMALL.lengths]).edges, SMALL.pairs, 64)


def test_leaves_out_zero_and_absurd_lengths():
    result = vote((*SMALL.lengths, 0, 1e-4, 1e12), uncertainty=SMALL.uncertainties + (0.01,) * 3)
    assert result.edges[-3:] == (None,) * 3
    assert_recovers(result.edges[:-3], SMALL.pairs, 64)


def test_gives_repeated_rows_the_same_pair():
    result = vote(SMALL.lengths * 2, uncertainty=SMALL.uncertainties * 2)
    assert result.edges[:400] == result.edges[400:]
    assert_recovers(result.edges, SMALL.pairs * 2, 64)


def test_declines_a_scrambled_list():
    lengths = (SMALL.lengths + np.random.default_rng(0).uniform(-30, 30, 400)).round(4)
    assert vote(lengths, uncertainty=SMALL.uncertainties).reason.startswith("No such structure")


@pytest.mark.parametrize("step", [1, 100])
def test_exact_matches_among_rounded_random_numbers_are_no_evidence(step):
    rng = random.Random(1)
    lengths = [step * rng.randint(1, 2**14) for _ in range(450)] + [rng.randint(1, step * 2**14) for _ in range(50)]
    assert vote(lengths, uncertainty=step).status == "failed"


@pytest.mark.parametrize(("slowing", "distortion"), [(0, 0), (1e-2, 6e-6)])
def test_declines_the_levels_of_a_molecule(slowing, distortion):
    result = vote(rotor(5, 20, slowing, distortion), uncertainty=1e-3)
    assert result.status == "failed"
    assert "regular" in result.reason


@pytest.mark.parametrize(
    ("lengths", "reason"),
    [([7] * 50, "9 different lengths"), (range(100, 2000), "Too few bits")],
    ids=["equal", "crowded"],
)
def test_gives_up_at_once_on_hopeless_lists(lengths, reason):
    assert reason in vote(lengths, noise=2).reason


def test_the_number_of_threads_changes_nothing(monkeypatch):
    expected = solved_blind()
    monkeypatch.setattr("lengthwise._methods.vote.tally._HEAVY", 0)
    monkeypatch.setattr("lengthwise._methods.vote.matches._PAIRS_PER_CALL", 2000)
    assert solve(SMALL, threads=3) == expected


def test_an_interruption_keeps_the_network_so_far():
    def interrupt(progress):
        if "points" in progress.message:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve(SMALL, progress=interrupt)
    assert_recovers(caught.value.result.edges, SMALL.pairs, 20)


def test_a_small_network_that_explains_its_list_by_giving_equal_lengths_one_pair_is_refused():
    lengths = [545403, 545553, 880040, 880081, 1522263, 2625460, 4249339, 5128978, 5771292, 6239362, 6784779, 7664760]
    lengths += [7664950, 8742944, 8742952, 9384979, 10264986, 10265268, 11368489, 11913989, 11914378, 16504467]
    lengths += [19130008, 19675483]
    assert "equal beyond chance" in reconstruct(lengths, uncertainty=100, method="vote").reason
