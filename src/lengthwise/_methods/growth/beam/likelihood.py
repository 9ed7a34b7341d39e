"""The odds of the ears of a skeleton: the prior of a random graph, the fit, and the span, against chance."""

import math
from typing import NamedTuple

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.beam.orders import LONGEST_PATH, SHIFTS, SITE, Placements, StepTable, list_sites
from lengthwise._methods.growth.beam.pairs import (
    LONGEST_EAR,
    Distances,
    EarRates,
    FoundEars,
    Interest,
    KnownSums,
    pair_up,
)
from lengthwise._methods.growth.beam.skeleton import Place, Skeleton
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.prior import RandomGraph

HYPOTHESIS_COST = 50_000  # sums that take as long as making a skeleton and listing its sites

_PAIR_COST = 25  # and as looking up a pair of them
_EAR_COST = 1000  # and as weighing an ear
_MOST_SITES = 2**12
_MOST_EARS = 2**10  # of one skeleton; with more there are plenty to choose from
_RESISTANCE = 2.5  # lengths whose errors add up to about that of a distance, which has several paths to rest on


class WeighedEar(NamedTuple):
    """Two sites of the skeleton that was weighed last, the row of the sum between them, and its odds."""

    start: int
    end: int
    row: int
    odds: float
    on_newest: bool  # whether it meets the path that was added last


class EarModel:
    """The model for `pool` lengths."""

    def __init__(self, finder: Finder, prior: RandomGraph, pool: int) -> None:
        self._finder, self._prior, self._pool = finder, prior, pool
        width, variances = finder.span.width, finder.variances()
        rises = np.array([x / width if width else 0.0 for x in finder.measurements.lengths])
        both_ways = (finder.keys, -finder.keys), (rises, -rises), (variances, variances)
        self._steps = StepTable(*(np.append(up, down[::-1]) for up, down in both_ways))
        self._variance = _RESISTANCE * float(np.median(variances)) + finder.in_keys(1) ** 2 / (2 * math.pi)
        room = *np.zeros((2, SHIFTS)), np.zeros((_MOST_SITES, SHIFTS)), *np.zeros((3, 1 << LONGEST_PATH, SHIFTS))
        self._span, self._sites = Placements(*room), np.zeros(_MOST_SITES, SITE)
        self._found = FoundEars(np.zeros((_MOST_EARS, 3), int), np.zeros(_MOST_EARS), np.zeros(_MOST_SITES, int))
        self._used = np.zeros(2 * len(rises), bool)  # by step
        self.update(1)

    def update(self, trust: float) -> None:
        """Take in what the searches have lately shown, with the factor `trust` that they put on the prior."""
        self._trust, self._odds = trust, dict[int, np.ndarray]()

    def ears(self, skeleton: Skeleton, merit: float, weight: float, odds: float, distances: Distances,
             sums: KnownSums) -> tuple[list[WeighedEar], float]:  # fmt: skip
        """The known ears of at least these `odds`, between sites of at least this `weight`, which it asks for.

        Also the number of ears that are due on the newest path, if the skeleton is true.
        """
        walk, forks = np.array(skeleton.steps, np.int32), len(skeleton.keys)
        self._sites["key"][:forks], self._sites["position"][:forks] = skeleton.keys, skeleton.positions
        *free_ends, loose = self._prior.free_ends([*skeleton.degrees, 2])
        if skeleton.rank == 1:  # its one fork stands for any vertex, and every distance around it is one from there
            free_ends[0] *= len(walk) / 2
        paths = np.array([(start, end, len(steps)) for start, end, steps in skeleton.paths], np.int32)
        listed = list_sites(np.array(free_ends), paths, walk, loose, self._steps, self._span, self._sites)
        interest = Interest(merit, weight, odds, 1 if skeleton.rank == 1 else listed, len(paths) - 1)
        true, ratios = self.odds_beside(len(walk))
        self._used[walk] = self._used[~walk] = True
        rates = EarRates(true, ratios, self._used, self._variance, self._steps, self._span)
        count, pairs, due = pair_up(self._sites[:listed], interest, rates, distances, sums, self._found)
        self._used[walk] = self._used[~walk] = False
        self._finder.work += HYPOTHESIS_COST + _PAIR_COST * pairs + _EAR_COST * count
        found = zip(self._found.ears[:count].tolist(), self._found.odds[:count].tolist(), strict=True)
        newest = (self._sites["path"][:listed] == len(paths) - 1).tolist()
        return [WeighedEar(a, b, row, odds, newest[a] or newest[b]) for (a, b, row), odds in found], due

    def place(self, site: int) -> Place:
        """A site of the skeleton that was weighed last."""
        return Place(*self._sites.item(site)[:4])

    def odds_beside(self, used: int) -> np.ndarray:
        """Two rows by terms: the true ears between two free ends, and that over the chance sums on one key.

        With a span, the kernel has the density of each length, in place of that of their sum.
        """
        if used not in self._odds:
            pool, finder = max(self._pool - used, LONGEST_EAR), self._finder
            self._odds[used] = true, odds = np.zeros((2, LONGEST_EAR + 1))
            for terms in range(1, LONGEST_EAR + 1):
                true[terms] = self._trust * self._prior.paths(terms, pool)
                odds[terms] = true[terms] / (shapes.signed_sums(pool, terms) * finder.density(terms))
                odds[terms] /= math.sqrt(terms + 1) if finder.span.width else 1
        return self._odds[used]
