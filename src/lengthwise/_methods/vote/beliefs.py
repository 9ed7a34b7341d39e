"""Take every decision again: which points are real, and which line joins which pair.

This is loopy belief propagation. A point vouches for a line only with the belief, and at the position, that it would
have without that line; so two chance points cannot prove each other, and a line fitted exactly is no proof of itself.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from lengthwise._chance.arrays import Floats, Indices, Mask, probability, ranks, sums
from lengthwise._methods.vote.candidates import SLACK, Conditions, appraise
from lengthwise._methods.vote.conventions import CONCEIVABLE, FIRST_RATE, LIKELY, SURE, SWEEPS
from lengthwise._methods.vote.errors import LineErrors, fit_errors
from lengthwise._methods.vote.known import KnownPoints
from lengthwise._methods.vote.matches import Location
from lengthwise._methods.vote.network import LineNetwork, Links, Points
from lengthwise._methods.vote.structure import Mixture

_CERTAIN = 50.0  # log odds of a known point
_FEW_LINES = 4.5  # a point with fewer may be the mirror image of the real one
_TWO_LINE_DOUBT = 0.7  # log odds; a point with two lines rests more on the learned structure than on its lines


@dataclass(frozen=True)
class Review:
    """The network with new beliefs and links, and what its residuals teach."""

    network: LineNetwork
    clutter: Floats  # for each line, the density of its present explanations
    errors: LineErrors
    known: KnownPoints
    mixture: Mixture


def review(points: Points, anchors: KnownPoints, conditions: Conditions, granted: int = 0) -> Review:
    """Match all pairs of `points` to the lines afresh, and weigh each by the others, but for the first `granted`."""
    beliefs = _Beliefs(points, anchors, conditions, granted)
    image = beliefs.converge()
    if (turned := beliefs.rival > np.maximum(beliefs.log_odds, 0)).any():
        points = replace(points, position=np.where(turned, image, points.position))
        beliefs = _Beliefs(points, anchors, conditions, granted)
        beliefs.converge()
    network, clutter = beliefs.network(), beliefs.clutter_without(np.zeros(len(points), bool))
    known, mixture = anchors.refitted(*beliefs.misses()), beliefs.refit_mixture(network.points.belief)
    return Review(network, clutter, beliefs.refit_errors(), known, mixture)


class _Beliefs:
    """Messages along matches. Each match appears twice, once from each end; `back` leads from one to the other."""

    def __init__(self, points: Points, anchors: KnownPoints, conditions: Conditions, granted: int) -> None:
        self.points, self.conditions = points, conditions
        self.matches = matches = conditions.matcher.find(points.position, points.variance, points)
        site, point = matches.site, matches.point
        self.back = np.lexsort((matches.line, site, point))
        known = points.known >= 0
        self.certain = known | (np.arange(len(points)) < granted)
        self.prior_shift, self.prior = anchors.pull(points)
        self.prior[~known] = SLACK / points.variance[~known]
        self.line_variance = conditions.errors.variance[matches.line]

        # What the far end says, without this match: where it is, how surely, and whether it is real.
        self.offset, self.spread = matches.offset, self.line_variance + points.variance[point]
        self.presence = points.belief[point]
        # What the near end and the line say.
        still = np.zeros(len(points))
        self.location = Location(still, points.variance, still[site], points.variance[site])
        self.rate = np.full(len(site), FIRST_RATE)
        self.clutter = conditions.background[matches.line]
        self.claim = self.odds = self.trust = np.zeros(len(site))
        self.log_odds = self.base = still
        self.rival = np.full(len(points), -np.inf)

    def converge(self) -> Floats:
        """Weigh every point against chance and against its mirror images, and return the best image of each."""
        self.weigh()
        self.propagate()
        image = self.weigh_mirror_images()
        self.weigh()
        self.propagate()
        return image

    def weigh(self) -> None:
        """Ask the structure for each point's odds and each pair's rate. Sweeps then treat the rates as fixed."""
        strength, everyone = self._strength(), np.arange(len(self.points))
        appraisal = self.conditions.structure.weigh(
            self.points.position, everyone, self.matches, strength, self.conditions.budget
        )
        self.rate, self.loose, self.kinds = appraisal.rate, appraisal.loose, appraisal.kinds
        self.base = appraisal.log_density - self._log_gain(strength)

    def propagate(self) -> None:
        """Pass messages between the points and the lines."""
        matches, errors, back, site = self.matches, self.conditions.errors, self.back, self.matches.site
        for _ in range(SWEEPS):
            self.conditions.budget.check()
            fit = self.rate * errors.density(*self._surprise())
            self.odds = fit * self.presence * matches.share / self.clutter
            pair_odds = matches.over_pair(self.odds)
            self.trust = self.odds / (1 + pair_odds)
            weight = self.trust**2 * errors.weight(self.offset - self.location.shift[site], self.spread)
            self.location = Location.of(matches, self.offset, weight, self.prior_shift, self.prior)
            log_odds = self.base + self._log_gain(self._strength()) + self.location.log_width
            self.log_odds = np.where(self.certain, _CERTAIN, log_odds)

            without = np.where(self.certain[site], _CERTAIN, self.log_odds[site] - np.log1p(pair_odds))
            claim = fit * probability(without) / (1 + np.maximum(pair_odds - self.odds, 0))
            claim = np.sqrt(claim * claim[back] * probability(without) * probability(without)[back])
            self.claim = (self.claim + claim) / 2 if self.claim.any() else claim
            others = sums(matches.line, self.claim)[matches.line] / 2 - sums(matches.first, self.claim)[matches.first]
            self.clutter = self.conditions.background[matches.line] + np.maximum(others, 0)
            self.presence = probability(without - np.logaddexp(0, self.rival)[site])[back]
            self.offset = matches.offset + self.location.shift_without[back]
            self.spread = self.line_variance + self.location.variance_without[back]

    def weigh_mirror_images(self) -> Floats:
        """Two lines from points a and b fit a + b - x as well as x. Weigh those rivals, and return the best."""
        matches, position = self.matches, self.points.position
        loose = (matches.by_site(self.trust) < _FEW_LINES) & ~self.certain
        place = ranks(matches.site, self.odds)
        ends = np.full((len(position), 3), -1)
        strong = (place < 3) & (self.trust > LIKELY) & loose[matches.site]
        ends[matches.site[strong], place[strong]] = matches.point[strong]
        trios = np.vstack([np.column_stack([np.arange(len(ends)), ends[:, two]]) for two in combinations(range(3), 2)])
        owner, a, b = np.ascontiguousarray(trios[(trios >= 0).all(1)].T)
        image = position[a] + position[b] - position[owner]
        variance = self.points.variance[owner] + self.points.variance[a] + self.points.variance[b]
        rivals = appraise(image, variance, owner, self.points, self.clutter_without(loose), self.conditions)
        np.logaddexp.at(self.rival, owner, rivals.log_odds)
        best, first = position.copy(), ranks(owner, rivals.log_odds) == 0
        best[owner[first]] = rivals.position[first]
        return best

    def clutter_without(self, absent: Mask) -> Floats:
        """For each line, the density of its explanations but for those through the `absent` points."""
        claim = self.claim * ~(absent[self.matches.site] | absent[self.matches.point])
        return self.conditions.background + sums(self.matches.line, claim, len(self.conditions.lines)) / 2

    def network(self) -> LineNetwork:
        """The points and links as now believed."""
        matches, errors, back = self.matches, self.conditions.errors, self.back
        site, point, shift = matches.site, matches.point, self.location.shift
        belief = self._belief() * (self.certain | (matches.by_site(self.trust) > 1))
        points = replace(self.points, variance=self.location.variance, belief=belief)
        odds = np.sqrt(self.odds * self.odds[back]) / matches.share
        # A line that fits two pairs with a common point belongs to one of them.
        siblings = sums(matches.first, self.trust * odds)[matches.first]
        confidence = belief[site] * self.trust * (self.trust * odds + 1e-300) / (siblings + 1e-300)
        confidence = np.minimum(np.sqrt(confidence * confidence[back]), np.minimum(belief[site], belief[point]))
        confidence /= np.maximum(sums(matches.line, confidence)[matches.line] / 2, 1)
        weight = errors.weight(matches.offset - shift[site] + shift[point], self.line_variance)
        alone = odds * self.clutter / self.conditions.background[matches.line]
        links = Links(point, site, matches.line, confidence, weight, alone)
        return LineNetwork(points, links.take((points.position[site] > points.position[point]) & (alone > CONCEIVABLE)))

    def refit_errors(self) -> LineErrors:
        """The error model that best fits the matches between points that are sure without them."""
        matches, conditions = self.matches, self.conditions
        sure = (self.presence > SURE) & (self.presence[self.back] > SURE) & (matches.site < matches.point)
        residual, variance = self._surprise()
        others = 1 + np.maximum(matches.over_pair(self.odds) - self.odds, 0)
        spread, odds = variance - self.line_variance, self.rate / self.clutter / others
        observed = matches.line[sure], residual[sure], spread[sure], odds[sure]
        return fit_errors(conditions.lines, conditions.errors, *observed)

    def misses(self) -> tuple[Floats, Floats]:
        """For the known points that have lines, how far from its given value those put each, and the variance."""
        weight = 1 / self.location.variance - self.prior
        reached = (self.points.known >= 0) & (self.matches.by_site(self.trust) > 1)
        miss = (self.location.shift - self.prior_shift)[reached] / self.location.variance[reached] / weight[reached]
        return miss, 1 / weight[reached]

    def refit_mixture(self, belief: Floats) -> Mixture:
        """The weights of the prior that these points and lines call for."""
        lines, new = belief[self.matches.site] * self.trust / 2, self.points.known < 0
        counts = (belief * (belief > LIKELY) * (self.matches.by_site(self.trust) > 1)) @ self.kinds
        return self.conditions.structure.mixture.refitted(counts, float(lines @ self.loose), lines.sum(), belief[new])

    def _belief(self) -> Floats:
        doubt = _TWO_LINE_DOUBT * np.clip(3 - self.matches.by_site(self.trust), 0, 1)
        return probability(self.log_odds - np.logaddexp(doubt, self.rival))

    def _surprise(self) -> tuple[Floats, Floats]:
        """Each match's residual, and its variance, when both ends are placed without it."""
        return self.offset - self.location.shift_without, self.spread + self.location.variance_without

    def _strength(self) -> Floats:
        """Each match's likelihood ratio with the site at its best position."""
        density = self.conditions.errors.density(self.offset - self.location.shift[self.matches.site], self.spread)
        return density * self.presence * self.matches.share / self.clutter

    def _log_gain(self, strength: Floats) -> Floats:
        matches = self.matches
        site: Indices = matches.site[matches.pair_heads]
        return sums(site, np.log1p(sums(matches.pair, self.rate * strength)), matches.sites)
