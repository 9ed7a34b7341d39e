"""One pass through the hypotheses that the known sums make, rank by rank, keeping those of most merit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.likelihood import HYPOTHESIS_COST, EarModel
from lengthwise._methods.growth.beam.pairs import INTEREST
from lengthwise._methods.growth.beam.posterior import EAR, Hypotheses, with_ear
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._methods.growth.prior import SURE

_CYCLE = 8  # vertices of a sure skeleton that has a merit of one
_SAFE = 1.4  # times the critical size, from which a true skeleton nearly always has further ears
_PER_RANK = 12  # times the breadth, in hypotheses of that size, that one rank may cost
_DEEP = 6  # ears after which half of that will do: a true skeleton so large soon stands out
_LIGHTER = 10  # factor below the least merit, down to which a pair of sites is asked for: it costs far less
_LIKELIER = 4  # factor below the least merit, down to which an ear is weighed: it makes the skeleton larger
_CROWDED = 5  # times the load of the seeds, at which the merits in one rank are halved
_PAIRED = 15  # squared vertices, for each hypothesis that a rank may cost; all their pairs take a quarter of that
_LIKELY = 0.99  # belief in a hypothesis with sure ears, from which it is handed on; with less, they have rivals
_VERTEX_COST = 60  # sums that take as long as making a skeleton, for each vertex
_VERTEX_BYTES = 1000  # of the memory limit, for each vertex in one rank
_RANK_COST = 150_000  # sums that take as long as setting up one rank


def merit(beliefs: Array, vertices: Array, critical: float) -> Array:
    """A hypothesis's claim on the time.

    A larger skeleton has more ears. Below about the `critical` size it is also likely to run out of them, even if it is
    true. Its chance to go on is taken to rise as the square of its size.
    """
    safe = _SAFE * critical
    merits: Array = beliefs * vertices / _CYCLE * (np.minimum(vertices, safe) / min(_CYCLE, safe)) ** 2
    return merits


class Sweep:
    """A pass that follows the hypotheses whose merit is within a factor `breadth` of the best.

    Attributes:
        breadth: As given.
        least: The least merit that is followed, by the best of the starts.
    """

    def __init__(self, model: EarModel, catalogue: Catalogue, breadth: float, finder: Finder) -> None:
        self._model, self._catalogue, self._sums = model, catalogue, catalogue.sums()
        self.breadth, self._finder, self.least = breadth, finder, 1 / (2 * breadth)
        self._merit = partial(merit, critical=model.critical_size())
        self._as_seed = catalogue.cycle_odds
        self._elsewhere = self._as_seed.copy()  # for each sum, its best odds in a hypothesis of lower rank

    def run(self, starts: Iterable[Hypotheses]) -> Iterator[Hypotheses]:
        """For each rank in turn, the likely hypotheses that it has made of sure ears."""
        waiting = defaultdict(list)
        for start in filter(len, starts):
            waiting[start.rank].append(start)
            self.least = max(self.least, self._merit(start.beliefs, start.vertices).max() / self.breadth)
        first_ranks, crowded = set(waiting), _CROWDED * sum(map(self._load, waiting.get(1, ()))) + 1
        while waiting:
            rank = min(waiting)
            depth = rank - max(first for first in first_ranks if first <= rank)
            size = _PER_RANK * self.breadth / (1 + (depth / _DEEP) ** 2)
            hypotheses = Hypotheses.joined(waiting.pop(rank))
            shares = np.where(hypotheses.rooted, 1, 1 / (1 + self._load(hypotheses) / crowded))
            rows = self._best(shares * hypotheses.beliefs, hypotheses.vertices, size)
            hypotheses, shares = hypotheses[rows], shares[rows]
            if grown := self._grow(hypotheses, shares, self._ears(hypotheses, shares, size), size):
                sure = grown.confirmed & (grown.beliefs >= _LIKELY)
                waiting[rank + 1].append(grown[~(sure & grown.rooted)])  # the piece of a root takes them at once
                yield grown[sure]

    def _best(self, beliefs: Array, vertices: Array, size: float) -> Array:
        """Which hypotheses of one rank there is room for, the best first."""
        merits = self._merit(beliefs, vertices)
        rows = np.flatnonzero(merits >= max(self.least, merits.max(initial=0) / self.breadth))
        rows = rows[np.argsort(-merits[rows], kind="stable")]
        room = min(size * _CYCLE, self._finder.budget.memory / _VERTEX_BYTES)
        return rows[: np.searchsorted(np.cumsum(vertices[rows]), room) + 1]

    def _ears(self, hypotheses: Hypotheses, shares: Array, size: float) -> Array:
        """The ears that are worth following, as far as the work allows. Each hypothesis has a share of its merit."""
        interests = np.empty(len(hypotheses), INTEREST)
        interests["merit"] = self._merit(shares * hypotheses.beliefs, hypotheses.vertices)
        faintest = np.maximum(self.least / interests["merit"], 1 / self.breadth)
        interests["weight"], interests["odds"] = faintest / _LIGHTER, faintest / _LIKELIER
        offshoots = hypotheses.rooted & ~hypotheses.confirmed  # only the best are paired with the root's other ears
        interests["focused"] = offshoots & (np.cumsum(offshoots * hypotheses.vertices**2) > _PAIRED * size)
        self._finder.work += _RANK_COST
        stop, kept, elsewhere = self._finder.work + size * HYPOTHESIS_COST, [np.zeros(0, EAR)], self._elsewhere.copy()
        for ears in self._model.ears(hypotheses, interests, self._catalogue, stop):
            beliefs = hypotheses.beliefs[ears["parent"]]
            np.maximum.at(self._elsewhere, ears["row"], beliefs * ears["anywhere"])
            ears["belief"] = with_ear(beliefs, ears, elsewhere[ears["row"]])[1]
            merits = self._merit(shares[ears["parent"]] * ears["belief"], self._vertices(hypotheses, ears))
            kept.append(ears[(merits >= self.least) & _needed(hypotheses, ears)])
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

    def _load(self, hypotheses: Hypotheses) -> float:
        """About the worth of all the pairs of sites of those that have grown from seeds.

        If it is great, they are variants of a few large skeletons, which would draw all the searches to themselves. Yet
        one true variant is enough, and if there were many, some would be sure by now.
        """
        loads = self._merit(hypotheses.beliefs, hypotheses.vertices) * hypotheses.vertices**2
        return float(loads[~hypotheses.rooted].sum())


def _needed(hypotheses: Hypotheses, ears: Array) -> Array:
    """All the ears of a hypothesis; or its best sure one alone, since the others will fit that too.

    The sure ears of a root are not for the hypotheses that grow from it, since its piece is about to take them.
    """
    odds, parents, rooted = ears["odds"], ears["parent"], hypotheses.rooted[ears["parent"]]
    sure = odds >= SURE * (1 + ears["anywhere"] - odds)
    of_root = sure & rooted & ~hypotheses.met_by(ears).any(axis=1)
    rows = np.flatnonzero(sure & ~of_root)
    rows = rows[np.argsort(-odds[rows], kind="stable")]
    having, best = np.unique(parents[rows], return_index=True)
    needed: Array = ~np.isin(parents, having, kind="table") & (~of_root | hypotheses.confirmed[parents])
    needed[rows[best]] = True
    return needed
