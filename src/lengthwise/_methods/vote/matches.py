"""Which lines fit the distances from some sites to the placed points, and where those lines put each site."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lengthwise._chance.arrays import Floats, Indices, sums
from lengthwise._chance.lines import Lines
from lengthwise._data.errors import Refusal
from lengthwise._methods.vote import kernels
from lengthwise._methods.vote.conventions import WIDEST
from lengthwise._methods.vote.errors import LineErrors
from lengthwise._methods.vote.network import Points
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.threads import each

_BUCKETS_PER_LINE = 8
_PAIRS_PER_CALL = 1_000_000  # about a hundredth of a second
_USUAL_MATCHES = 100  # for each site; with more, the kernel runs twice
_BYTES_PER_MATCH = 400  # all the arrays that a review holds at once


class OutOfRoom(Refusal):
    """The matches would pass the memory limit."""


@dataclass(frozen=True)
class Matches:
    """Triples (site, point, line), by site and then by point. A site is a position that may hold a point."""

    sites: int
    site: Indices
    point: Indices
    line: Indices
    first: Indices  # the first match with the same site and line
    offset: Floats  # from the site to where the point and the line would put it

    @cached_property
    def pair(self) -> Indices:
        """A running number for each (site, point)."""
        fresh = (np.diff(self.site, prepend=-1) != 0) | (np.diff(self.point, prepend=-1) != 0)
        return np.asarray(np.cumsum(fresh) - 1)

    @cached_property
    def pair_heads(self) -> Indices:
        """The first match of each pair."""
        return np.flatnonzero(np.diff(self.pair, prepend=-1))

    @cached_property
    def share(self) -> Floats:
        """One over the number of points to which the line could join the site, since it counts only once."""
        return np.asarray(1 / np.bincount(self.first)[self.first])

    def by_site(self, values: Floats) -> Floats:
        """The sum of `values` at each site."""
        return sums(self.site, values, self.sites)

    def over_pair(self, values: Floats) -> Floats:
        """For each match, the sum of `values` over its pair."""
        return sums(self.pair, values)[self.pair]


class Matcher:
    """An index of the lines. Each reaches as far as it stands out from `background`, the unexplained lines."""

    def __init__(self, lines: Lines, errors: LineErrors, background: Floats, budget: Budget) -> None:
        limit = np.clip(errors.reach(background), 0, WIDEST**2)
        radius = np.sqrt(limit) * errors.sigma
        nearest = np.minimum.accumulate((lines.length - radius)[::-1])[::-1]
        grid = np.linspace(0, 1, _BUCKETS_PER_LINE * len(lines) + 1)
        self._entry = np.searchsorted(np.maximum.accumulate(lines.length + radius), grid)
        self._table = np.array([lines.length, errors.variance, limit, nearest])
        self._budget = budget

    def find(self, position: Floats, variance: Floats, points: Points) -> Matches:
        """All matches between the sites at `position` and `points`."""
        placed = np.array([points.position, points.variance])
        batch = max(1, _PAIRS_PER_CALL // len(points))
        most = self._budget.memory // _BYTES_PER_MATCH * batch // max(len(position), batch)

        def match_batch(begin: int) -> Indices:
            sites = np.array([position[begin : begin + batch], variance[begin : begin + batch]])
            found = np.empty((_USUAL_MATCHES * sites.shape[1], 4), np.int64)
            count = kernels.match(sites, placed, self._table, self._entry, WIDEST, found)
            if count > most:
                raise OutOfRoom("Ran out of memory for the matches among the points; a higher limit would help.")
            if count > len(found):
                found = np.empty((count, 4), np.int64)
                kernels.match(sites, placed, self._table, self._entry, WIDEST, found)
            found[:count, 0] += begin
            return found[:count].copy()

        parts = [np.zeros((0, 4), np.int64), *each(match_batch, range(0, len(position), batch), self._budget)]
        site, point, line, first = np.ascontiguousarray(np.concatenate(parts).T)
        sizes = np.array([len(part) for part in parts])
        first += np.repeat(np.cumsum(sizes) - sizes, sizes)
        gap = points.position[point] - position[site]
        return Matches(len(position), site, point, line, first, gap - np.sign(gap) * self._table[0, line])


@dataclass(frozen=True)
class Location:
    """The weighted mean of where each site's matches put it, with all of them and without each one."""

    shift: Floats  # for each site
    variance: Floats
    shift_without: Floats  # for each match
    variance_without: Floats

    @classmethod
    def of(cls, matches: Matches, offset: Floats, weight: Floats, prior_shift: Floats, prior: Floats) -> "Location":
        """`weight` is that of each match, and `prior` that of each site's `prior_shift`."""
        total, moment = matches.by_site(weight) + prior, matches.by_site(weight * offset) + prior * prior_shift
        rest = np.maximum(total[matches.site] - weight, prior[matches.site])
        return cls(moment / total, 1 / total, (moment[matches.site] - weight * offset) / rest, 1 / rest)

    @property
    def log_width(self) -> Floats:
        """What turns a log density at the best position into log odds, by Laplace's approximation."""
        return np.asarray(0.5 * np.log(2 * np.pi * self.variance))
