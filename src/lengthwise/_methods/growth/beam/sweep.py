"""One pass through the hypotheses that the known sums make, rank by rank, keeping those of most merit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import HYPOTHESIS_COST, EarModel
from lengthwise._methods.growth.beam.pairs import INTEREST
from lengthwise._methods.growth.beam.posterior import EAR, Hypotheses, with_ear
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._methods.growth.prior import SURE

Value = TypeVar("Value", float, Array)

_CYCLE = 8  # vertices of a sure skeleton that has a merit of one
_PER_RANK = 12.0  # times the breadth, in hypotheses of that size, that one rank may cost
_DEEP = 6.0  # ears after which half of that will do: a true skeleton so large soon stands out
_LIGHTER = 10.0  # factor below the least merit, down to which a pair of sites is asked for: it costs far less
_LIKELIER = 4.0  # factor below the least merit, down to which an ear is weighed: it makes the skeleton larger
_ENOUGH = 5.0
_PAIRED = 15.0
_LIKELY = 0.5  # belief in a hypothesis with sure ears, from which it is handed on
_VERTEX_COST = 60  # sums that take as long as making a skeleton, for each vertex
_VERTEX_BYTES = 1000  # of the memory limit, for each vertex in one rank
_RANK_COST = 150_000  # sums that take as long as setting up one rank


def merit(belief: Value, vertices: Value) -> Value:
    """A hypothesis's claim on the time. A larger skeleton has more ears, and is nearer to growing by itself.

    A higher power of its size would suit dense graphs, but in sparse ones it favours chains of long chance ears.
    """
    return belief * vertices / _CYCLE


class Sweep:
    """A pass that follows the hypotheses whose merit is within a factor `breadth` of the best.

    Attributes:
        least: The least merit that is followed, by the best of the starts.
    """

    def __init__(self, model: EarModel, catalogue: Catalogue, breadth: float, finder: Finder) -> None:
        self._model, self._catalogue, self._sums = model, catalogue, catalogue.sums()
        self.breadth, self._finder, self.least = breadth, finder, merit(1.0, _CYCLE / 2) / breadth
        self._as_seed = catalogue.cycle_odds
        self._elsewhere = self._as_seed.copy()  # for each sum, its best odds in a hypothesis of lower rank

    def run(self, starts: Iterable[Hypotheses]) -> Iterator[Hypotheses]:
        """For each rank in turn, the likely hypotheses that it has made of sure ears, the best first."""
        waiting = defaultdict(list)
        for start in filter(len, starts):
            waiting[start.rank].append(start)
            self.least = max(self.least, merit(start.beliefs, start.vertices).max() / self.breadth)
        first_ranks, usual = set(waiting), _ENOUGH * sum(map(_load, waiting.get(1, ()))) + 1
        while waiting:
            rank = min(waiting)
            depth = rank - max(first for first in first_ranks if first <= rank)
            size = _PER_RANK * self.breadth / (1 + (depth / _DEEP) ** 2)
            hypotheses = Hypotheses.joined(waiting.pop(rank))
            shares = np.where(hypotheses.origins < 0, 1, 1 / (1 + _load(hypotheses) / usual))
            rows = self._best(shares * hypotheses.beliefs, hypotheses.vertices, size)
            hypotheses, shares = hypotheses[rows], shares[rows]
            if grown := self._grow(hypotheses, shares, self._ears(hypotheses, shares, size), size):
                sure = grown.confirmed & (grown.beliefs >= _LIKELY)
                waiting[rank + 1].append(grown[~sure | (grown.origins >= 0)])  # the piece of a root takes them at once
                yield grown[sure]

    def _best(self, beliefs: Array, vertices: Array, size: float) -> Array:
        """Which hypotheses of one rank there is room for, the best first."""
        merits = merit(beliefs, vertices)
        rows = np.flatnonzero(merits >= max(self.least, merits.max(initial=0) / self.breadth))
        rows = rows[np.argsort(-merits[rows], kind="stable")]
        room = min(size * _CYCLE, self._finder.budget.memory / _VERTEX_BYTES)
        return rows[: np.searchsorted(np.cumsum(vertices[rows]), room) + 1]

    def _ears(self, hypotheses: Hypotheses, shares: Array, size: float) -> Array:
        """The ears of the hypotheses that are worth following, as far as the work allows."""
        interests = np.empty(len(hypotheses), INTEREST)
        interests["merit"] = merit(shares * hypotheses.beliefs, hypotheses.vertices)
        share = np.maximum(self.least / interests["merit"], 1 / self.breadth)
        interests["weight"], interests["odds"] = share / _LIGHTER, share / _LIKELIER
        rooted = (hypotheses.origins < 0) & ~hypotheses.confirmed
        interests["focused"] = rooted & (np.cumsum(rooted * hypotheses.vertices**2) > _PAIRED * size)
        self._finder.work += _RANK_COST
        stop, kept, elsewhere = self._finder.work + size * HYPOTHESIS_COST, [np.zeros(0, EAR)], self._elsewhere.copy()
        for ears in self._model.ears(hypotheses, interests, self._catalogue, stop):
            beliefs = hypotheses.beliefs[ears["parent"]]
            np.maximum.at(self._elsewhere, ears["row"], beliefs * ears["anywhere"])
            ears["belief"] = with_ear(beliefs, ears, elsewhere[ears["row"]])[1]
            worthy = merit(shares[ears["parent"]] * ears["belief"], self._vertices(hypotheses, ears)) >= self.least
            kept.append(ears[worthy & _needed(hypotheses, ears)])
        return np.concatenate(kept)

    def _grow(self, hypotheses: Hypotheses, shares: Array, ears: Array, size: float) -> Hypotheses:
        """The hypotheses that the best `ears` make. Each has the belief of its best way to arise."""
        ears = ears[self._best(shares[ears["parent"]] * ears["belief"], self._vertices(hypotheses, ears), size)]
        steps, terms = self._sums.steps[ears["row"]], self._sums.terms[ears["row"]]
        skeletons = hypotheses.skeletons.at(ears["parent"]).with_ears(ears["sites"], steps, terms)
        self._finder.work += _VERTEX_COST * skeletons.steps.size
        self._finder.budget.check()
        names = skeletons.names(self._finder.marks)
        ways = names + (ears["parent"].astype(np.uint64) * GOLDEN + ears["row"].astype(np.uint64))
        _, way, counts = np.unique(ways, return_inverse=True, return_counts=True)
        rows = np.sort(np.unique(names, return_index=True)[1])
        ears, images = ears[rows], counts[way[rows]]  # an ear fits twice on a skeleton that is its own mirror image
        ears["odds"] = np.minimum(images * ears["odds"], ears["anywhere"])
        ears["belief"] = np.minimum(images * ears["belief"], 1)
        return hypotheses.grown(ears, skeletons.at(rows), self._as_seed[ears["row"]])

    def _vertices(self, hypotheses: Hypotheses, ears: Array) -> Array:
        """Of each skeleton with its ear."""
        vertices: Array = hypotheses.vertices[ears["parent"]] + self._sums.terms[ears["row"]] - 1
        return vertices


def _load(hypotheses: Hypotheses) -> float:
    """About the worth of all the pairs of sites of those that have grown from seeds."""
    return float(
        (merit(hypotheses.beliefs, hypotheses.vertices) * hypotheses.vertices**2)[hypotheses.origins >= 0].sum()
    )


def _needed(hypotheses: Hypotheses, ears: Array) -> Array:
    """All the ears of a hypothesis; or its best sure one alone, since the others will fit that too.

    The sure ears of a root are not for the hypotheses that grow from it, since its piece is about to take them.
    """
    odds, parents, rooted = ears["odds"], ears["parent"], hypotheses.origins[ears["parent"]] < 0
    sure = odds >= SURE * (1 + ears["anywhere"] - odds)
    of_root = sure & rooted & ~hypotheses.met_by(ears).any(axis=1)
    rows = np.flatnonzero(sure & ~of_root)
    rows = rows[np.argsort(-odds[rows], kind="stable")]
    having, best = np.unique(parents[rows], return_index=True)
    needed: Array = ~np.isin(parents, having, kind="table") & (~of_root | hypotheses.confirmed[parents])
    needed[rows[best]] = True
    return needed
