import numpy as np
import pytest
from reference_vote import Line, extend, odds_density

from benchmarks.simulated_spectra import simulate_spectrum
from lengthwise import reconstruct
from lengthwise._chance.lines import read_lines
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.growth import NetworkGrowth
from lengthwise._methods.vote.known import NONE_KNOWN
from lengthwise._methods.vote.matches import Matcher
from lengthwise._methods.vote.network import Points
from lengthwise._runtime.budget import Budget
from lengthwise._solve.intake import measure


def placed(position, sigma=1e-7):
    return Points.found(np.array(position, float), np.full(len(position), sigma**2), np.ones(len(position)))


def growth_from(positions, lengths, uncertainties):
    """A growth that starts at `positions`, and the unit of its own positions."""
    [measurements] = measure(lengths, uncertainty=uncertainties)
    lines = read_lines(measurements)
    unit = float(lines.unit * measurements.tick)
    points, errors = placed(np.array(positions) / unit), LineErrors.stated(lines)
    return NetworkGrowth(points, NONE_KNOWN, lines, errors, np.zeros(len(lines)), Budget()), unit


@pytest.mark.parametrize("seed", range(3))
def test_the_index_finds_the_matches_that_trying_every_line_finds(seed):
    rng = np.random.default_rng(seed)
    lines = read_lines(measure(rng.uniform(0.1, 1, 200), uncertainty=10 ** rng.uniform(-6, -3, 200))[0])
    errors, points, sites = LineErrors.stated(lines), placed(rng.random(40), 1e-5), rng.uniform(-1, 2, 50)
    matches = Matcher(lines, errors, lines.density, Budget()).find(sites, np.full(50, 1e-10), points)
    residual = np.abs(sites[:, None] - points.position)[:, :, None] - lines.length
    limit = np.clip(errors.reach(lines.density), 0, 100)
    expected = np.argwhere(residual**2 < limit * (errors.variance + 2e-10))
    assert len(expected) > 20
    assert np.array_equal(np.column_stack([matches.site, matches.point, matches.line]), expected)


def test_a_review_drops_false_and_duplicate_points():
    spectrum = simulate_spectrum(70, 350)
    levels = np.array(spectrum.levels)
    false = [*np.random.default_rng(0).uniform(0, 1e5, 10), *(levels[:5] + 0.004)]
    growth, unit = growth_from([*levels, *false], spectrum.lengths, spectrum.uncertainties)
    for _ in range(4):
        growth.settle()
    found = growth.network.sure().points.position * unit
    nearest = np.abs(found[:, None] - levels).argmin(1)
    assert np.abs(found - levels[nearest]).max() < 0.2
    assert len(set(nearest)) == len(found) >= 64


def test_a_part_that_grew_upside_down_is_merged_with_the_rest():
    rng = np.random.default_rng(0)
    lower, upper = np.sort(rng.uniform(0, 2e4, 8)), rng.uniform(4e4, 7e4, 24)
    lengths = ((upper[:, None] - lower).ravel() + rng.normal(0, 0.003, 192)).round(4)
    turn = lower[0] + lower[1]
    growth, unit = growth_from([*lower, *upper[:14], *(turn - upper[14:]), *(turn - lower[2:])], lengths, 0.003)
    *_, network = growth.run()
    assert np.sort(network.sure().points.position) * unit == pytest.approx(np.sort([*lower, *upper]), abs=0.05)


def test_the_odds_of_a_site_are_those_of_the_model():
    spectrum = simulate_spectrum(50, 200, strays=0.2)
    growth, unit = growth_from(spectrum.levels[::2] + spectrum.levels[1:20:2], spectrum.lengths, spectrum.uncertainties)
    growth.settle(granted=35)
    growth.settle()
    points, structure = growth.network.points, growth.conditions().structure
    sites = np.array([*spectrum.levels[21::6], 12345.6]) / unit
    matches = growth.conditions().matcher.find(sites, np.full(len(sites), 1e-14), points)
    ratio = np.random.default_rng(0).uniform(1, 1e4, len(matches.site))
    found = structure.weigh(sites, np.full(len(sites), -1), matches, ratio, Budget()).log_density

    for i, x in enumerate(sites):
        *like, joined, neither = (density[0] for density in structure.places(sites[i : i + 1]))
        densities, visible = [*sum(like), *joined, *neither], structure.visibility(np.abs(x - points.position))
        expected = 0
        for degree, count in zip(structure.degrees.tolist(), structure.degree_prior, strict=True):
            mine = (matches.site == i) * ratio * structure.strengths.ratio(matches, degree)
            ratios = np.bincount(matches.point, mine, len(points)) / points.belief
            rates = degree * structure.affinity.T * visible * points.belief
            expected += count * odds_density(ratios, zip(densities, rates, strict=True))
        assert found[i] == pytest.approx(np.log(expected), abs=0.5)  # the chance of no line is tabulated by cell
    assert found.max() > found[-1] + 10


def test_finds_every_point_that_the_reference_finds():
    spectrum = simulate_spectrum(40, 130, strays=0.2, tails=None, bits=22)
    known, clutter = spectrum.levels[::2], 130 / 55_000
    lines = [Line(x, 2 * u, clutter) for x, u in zip(spectrum.lengths, spectrum.uncertainties, strict=True)]
    expected = extend(known, lines, size=40, rate=0.15)
    result = reconstruct(spectrum.lengths, uncertainty=spectrum.uncertainties, known_points=known, method="vote")
    assert len(expected) >= len(known) + 6
    assert max(min(abs(x - y) for y in result.points) for x in expected) < 0.3
