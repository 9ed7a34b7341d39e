"""Grow a network in rounds: review what is placed, refit, vote, and admit the best candidates."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from lengthwise._chance.arrays import Floats, Indices, Mask, sums
from lengthwise._chance.lines import Lines
from lengthwise._chance.network import Scheme
from lengthwise._methods.vote.beliefs import review
from lengthwise._methods.vote.candidates import Candidates, Conditions, nominate
from lengthwise._methods.vote.conventions import AGREE, CONCEIVABLE, LIKELY, PROVISIONAL, SURE
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.flips import folded
from lengthwise._methods.vote.known import KnownPoints
from lengthwise._methods.vote.matches import Matcher
from lengthwise._methods.vote.network import LineNetwork, Points
from lengthwise._methods.vote.structure import Mixture, Structure
from lengthwise._runtime.budget import Budget

_ROUNDS_OF_GRACE = 2  # in which a seed is taken on trust, so that it can find support
_PATIENCE = 3  # rounds without progress, or folds, before growth ends; provisional points need a few to pay off
_PROGRESS = 1.003  # less growth than this is the flicker of points on the threshold
_NOMINEES_PER_POINT = 10  # peaks weighed in full; twice as many find no more points


class NetworkGrowth:
    """A network under construction, with all that has been learned along with it."""

    def __init__(
        self, points: Points, known: KnownPoints, lines: Lines, errors: LineErrors, elsewhere: Floats, budget: Budget
    ) -> None:
        self.network, self.known, self.lines, self.errors = LineNetwork.unlinked(points), known, lines, errors
        self.budget = budget
        self.elsewhere = elsewhere
        self.clutter = lines.density
        self.mixture = Mixture()

    @property
    def size(self) -> int:
        """How many points are sure."""
        return int((self.network.points.belief > SURE).sum())

    def scheme(self) -> Scheme:
        """The points and links that are likelier than not."""
        points, links = self.network.points, self.network.links.take(self.network.links.confidence > LIKELY)
        given = np.where(points.known >= 0, points.position + self.known.pull(points)[0], np.nan)
        return Scheme(points.position, given, links.low, links.high, links.line).keep(points.belief > LIKELY)

    def conditions(self) -> Conditions:
        """What the present network implies for weighing a site."""
        links, lines = self.network.links, self.lines
        background = lines.free_density(sums(links.line, links.confidence, len(lines)) + self.elsewhere)
        background /= np.maximum(1 - self.elsewhere, CONCEIVABLE)
        structure = Structure(self.network, lines, self.mixture)
        self.budget.check()
        matcher = Matcher(lines, self.errors, background, self.budget)
        return Conditions(lines, self.errors, structure, matcher, background, self.budget)

    def run(self) -> Iterator[LineNetwork]:
        """Work until no more points become sure, and yield the network whenever it has been reviewed."""
        if (seed := len(self.network.points)) < 2:
            return
        most, idle, folds = 0, 0, 0
        for number in count():
            self.settle(granted=seed if number < _ROUNDS_OF_GRACE else 0)
            if len(self.network.points) < 2:
                return
            if number >= _ROUNDS_OF_GRACE:
                if folds < _PATIENCE and (turned := folded(self.network, 1 / self.lines.unit)):
                    self.restart(turned)
                    most, folds = 0, folds + 1
                    continue
                yield self.network
                most, idle = (self.size, 0) if self.size > most * _PROGRESS else (most, idle + 1)
                if idle == _PATIENCE:
                    return
            self.extend()

    def restart(self, points: Points) -> None:
        """Go on from these points, of which some may coincide."""
        network = LineNetwork.unlinked(points)
        self.network = network.keep(~self._duplicates(network))
        self.settle(granted=len(self.network.points))

    def settle(self, granted: int = 0) -> None:
        """Review every point and link, drop what no longer holds, and refit."""
        outcome = review(self.network.points, self.known, self.conditions(), granted)
        self.errors, self.clutter, self.mixture = outcome.errors, outcome.clutter, outcome.mixture
        self.known = outcome.known
        network = self.known.identified(outcome.network)
        network = network.keep((network.points.belief > PROVISIONAL) & ~self._duplicates(network))
        self.network = (
            network.fitted(self.lines.length, *self.known.pull(network.points)) if len(network.points) else network
        )

    def extend(self) -> None:
        """Admit new points, the surest first."""
        points = self.network.points
        candidates = nominate(points, self.clutter, self.conditions(), _NOMINEES_PER_POINT * len(points))
        self.network = candidates.added_to(self.network, self._admit(candidates))

    def _admit(self, candidates: Candidates) -> Indices:
        """Candidates that share no line. Doubtful ones wait while there are plenty of sure ones."""
        points, matches = self.network.points, candidates.matches
        starts = np.searchsorted(matches.site, np.arange(matches.sites + 1))
        taken, chosen = np.zeros(len(self.lines), bool), list[int]()
        radius = self._radius(self.network)
        for site in np.argsort(-candidates.log_odds, kind="stable"):
            log_odds = candidates.log_odds[site]
            room = 10 + len(points) if log_odds > math.log(SURE / (1 - SURE)) else 10 + self.size // 4
            if log_odds < math.log(PROVISIONAL) or len(chosen) >= room:
                break
            rows = slice(starts[site], starts[site + 1])
            used = matches.line[rows][candidates.odds[rows] > 1]
            near = radius + AGREE * math.sqrt(candidates.variance[site])
            if not taken[used].any() and (np.abs(points.position - candidates.position[site]) > near).all():
                taken[used] = True
                chosen.append(site)
        return np.array(chosen, np.int64)

    def _radius(self, network: LineNetwork) -> Floats:
        """How far each point's own lines may seem to put it."""
        links = network.links
        degree, stated = (network.at_points(links.confidence * x) for x in (1, self.lines.sigma[links.line] ** -2))
        by_statement = np.sqrt(degree / np.maximum(stated, 1e-300)) * (degree > 1) * AGREE / 2
        by_fit = AGREE * np.sqrt(network.points.variance * np.maximum(degree, 1))
        return np.asarray(np.maximum(by_fit, by_statement))

    def _duplicates(self, network: LineNetwork) -> Mask:
        """The weaker of any two points that cannot be told apart. Its lines then go to the stronger."""
        points = network.points
        order = np.argsort(points.position)
        left, right, radius = order[:-1], order[1:], self._radius(network)
        close = points.position[right] - points.position[left] < np.maximum(radius[left], radius[right])
        merit = np.where(points.known >= 0, np.inf, points.belief / points.variance)
        duplicate = np.zeros(len(points), bool)
        duplicate[np.where(merit[left] < merit[right], left, right)[close]] = True
        return duplicate & (points.known < 0)
