"""Every placed point and every line vote for a new point; the peaks are then weighed in full."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lengthwise._chance.arrays import Floats, Indices, probability
from lengthwise._chance.lines import Lines
from lengthwise._methods.vote.conventions import FIRST_RATE
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.matches import Location, Matcher, Matches
from lengthwise._methods.vote.network import LineNetwork, Links, Points
from lengthwise._methods.vote.structure import Structure
from lengthwise._methods.vote.tally import Interval, both_ways, peaks
from lengthwise._runtime.budget import Budget

SLACK = 1e-3  # the weight that holds a site in place, over the weight that put it there
_MOST_VOTES = 25_000_000  # each way in a round, about a second; weaker lines get their turn as the best are explained


@dataclass(frozen=True)
class Conditions:
    """All that a site is weighed against in one round."""

    lines: Lines
    errors: LineErrors
    structure: Structure
    matcher: Matcher
    background: Floats  # for each line, the density of unexplained lines around it
    budget: Budget


@dataclass(frozen=True)
class Candidates:
    """Sites, the log odds that each holds a point, and the matches behind those odds."""

    position: Floats
    variance: Floats
    log_odds: Floats
    matches: Matches
    odds: Floats  # for each match, roughly, that it is right if the site holds a point

    def added_to(self, network: LineNetwork, chosen: Indices) -> LineNetwork:
        """`network` with some of the sites as points. Their links count in the structure, but not yet in the fit."""
        new = Points.found(self.position[chosen], self.variance[chosen], probability(self.log_odds[chosen]))
        points, number, matches = network.points.joined(new), np.full(len(self.position), -1), self.matches
        number[chosen] = np.arange(len(network.points), len(points))
        rows = np.flatnonzero((number[matches.site] >= 0) & (self.odds > 1))
        site, point, odds = number[matches.site[rows]], matches.point[rows], self.odds[rows]
        confidence = points.belief[site] * points.belief[point] * odds / (1 + matches.over_pair(self.odds)[rows])
        low, high = np.where(points.position[site] < points.position[point], (site, point), (point, site))
        links = Links(low, high, matches.line[rows], confidence, np.zeros(len(rows)), odds)
        return LineNetwork(points, network.links.joined(links))


def nominate(points: Points, clutter: Floats, conditions: Conditions, size: int) -> Candidates:
    """The `size` best sites for a new point. `clutter` is the density of each line's other explanations."""
    structure, errors = conditions.structure, conditions.errors
    density, rate = structure.outlook()
    rate *= points.belief
    sharpness = structure.strengths.usual_ratio(rate.sum(0), structure.mean_degree / 2) / clutter
    merit = errors.density(np.zeros(1), errors.variance) * FIRST_RATE * sharpness
    useful = np.sort(np.argsort(-merit, kind="stable")[: min(np.count_nonzero(merit > 1), _MOST_VOTES // len(points))])
    steps = both_ways(conditions.lines.length[useful], errors.variance[useful], sharpness[useful])
    intervals = [  # if the degree is exponential, two lines and silence from the rest have a chance ∝ (1 + Σ rate)⁻³
        Interval(np.array([points.position, points.variance, rates]), low, high, prior / (1 + rates.sum()) ** 3)
        for (low, high), rates, prior in zip(pairwise(structure.bounds), rate, density, strict=True)
    ]
    position, variance, _ = peaks(intervals, steps, size, conditions.budget)
    return appraise(position, variance, np.full(len(position), -1), points, clutter, conditions)


def appraise(
    position: Floats, variance: Floats, owner: Indices, points: Points, clutter: Floats, conditions: Conditions
) -> Candidates:
    """Move each site to where its matches put it, and weigh it there, as if its `owner` were not placed."""
    errors, matches = conditions.errors, conditions.matcher.find(position, variance, points)
    site = matches.site
    spread = errors.variance[matches.line] + points.variance[matches.point]
    scale = points.belief[matches.point] * (matches.point != owner[site]) * matches.share / clutter[matches.line]
    tilt = conditions.structure.strengths.ratio(matches, conditions.structure.mean_degree / 2)
    odds = FIRST_RATE * tilt * scale * errors.density(matches.offset, spread + variance[site])
    weight = (odds / (1 + matches.over_pair(odds))) ** 2 * errors.weight(matches.offset, spread)
    location = Location.of(matches, matches.offset, weight, np.zeros(len(position)), SLACK / variance)
    strength = scale * errors.density(matches.offset - location.shift[site], spread)
    log_odds = conditions.structure.weigh(position, owner, matches, strength, conditions.budget).log_density
    odds = FIRST_RATE * tilt * strength
    supported = matches.by_site(odds / (1 + matches.over_pair(odds))) > 1
    log_odds = np.where(supported, log_odds + location.log_width, -np.inf)
    return Candidates(position + location.shift, location.variance, log_odds, matches, odds)
