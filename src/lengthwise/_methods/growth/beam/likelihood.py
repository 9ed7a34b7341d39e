"""The odds of the ears of some skeletons: the prior of a random graph, the fit, and the span, against chance."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.beam.catalogue import Catalogue
from lengthwise._methods.growth.beam.orders import LONGEST_PATH, SHIFTS, Placements, StepTable
from lengthwise._methods.growth.beam.pairs import (
    DISTANCE,
    LONGEST_EAR,
    PAIRS_PER_EAR,
    Batch,
    EarRates,
    Workspace,
    weigh,
)
from lengthwise._methods.growth.beam.posterior import EAR, Hypotheses
from lengthwise._methods.growth.beam.skeleton import FORK, SITE
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.prior import RandomGraph, probability
from lengthwise._methods.growth.shapes import MAX_THREADS
from lengthwise._runtime.threads import each

HYPOTHESIS_COST = 3000  # sums that take as long as making a small skeleton and going through its sites

_PAIR_COST = 11  # and as looking up a pair of them
_FEWEST_PAIRS = 2**16  # that repay a thread
_JOB = 2**11  # vertices in the skeletons that one thread takes at a time
_MOST_SITES = 2**12
_MOST_ASKED = 2**19  # distances in one job, of which one skeleton may have half
_ASKED_BYTES = 2000  # of the memory limit, for each of those in all the threads, and for the ears among them
_RESISTANCE = 2.5  # lengths whose errors add up to about that of a distance, which has several paths to rest on


class EarModel:
    """The model for `pool` lengths."""

    def __init__(self, finder: Finder, prior: RandomGraph, pool: int) -> None:
        self._finder, self._prior, self._pool = finder, prior, pool
        width, variances = finder.span.width, finder.variances()
        rises = np.array([x / width if width else 0.0 for x in finder.measurements.lengths])
        both_ways = (finder.keys, -finder.keys), (rises, -rises), (variances, variances)
        self._steps = StepTable(*(np.append(up, down[::-1]) for up, down in both_ways))
        self._variance = _RESISTANCE * float(np.median(variances)) + finder.in_keys(1) ** 2 / (2 * math.pi)
        self._room = min(_MOST_ASKED, max(finder.budget.memory // _ASKED_BYTES, 1 << LONGEST_PATH))
        self._idle: list[Workspace] = []  # one for each thread that has been at work
        self.update(1)

    def update(self, trust: float) -> None:
        """Take in what the searches have lately shown, with the factor `trust` that they put on the prior."""
        self._trust, self._rates = trust, dict[int, Array]()

    def critical_size(self) -> float:
        """The vertices from which a skeleton grows by itself: each new one brings another, on an ear that is likely."""
        [loose], brought = self._prior.free_ends([2]), 0.0
        for terms in range(2, LONGEST_EAR + 1):
            true = self._trust * loose**2 * self._prior.paths(terms, self._pool)
            chance = self._finder.chance_ears(self._pool, terms)
            brought += (terms - 1) * true * probability(true / chance)
        return 1 / max(brought, 1 / self._pool)

    def ears(self, hypotheses: Hypotheses, interests: Array, catalogue: Catalogue, stop: float) -> Iterator[Array]:
        """The known ears of one lot of `hypotheses` after another, until the work passes `stop`.

        The distances between their sites are asked for. `interests` says how faint a pair or an ear may be.
        """
        batch, sums = self._batch(hypotheses, interests), catalogue.sums()
        firsts = np.flatnonzero(np.diff(np.cumsum(hypotheses.vertices) // _JOB, prepend=-1)).tolist()
        jobs = deque(pairwise([*firsts, len(hypotheses)]))

        def run(job: tuple[int, int, int]) -> tuple[Array, Array, int, int]:
            try:
                room = self._idle.pop()
            except IndexError:
                room = self._workspace()
            done, ears, asked, work = weigh(batch, *job, catalogue.distances, sums, room)
            found = room.ears[:ears].copy(), room.asked[:asked].copy()
            self._idle.append(room)
            return *found, done, work

        while jobs and (pairs := math.ceil((stop - self._finder.work) / _PAIR_COST)) > 0:
            lot = [jobs.popleft() for _ in range(min(len(jobs), MAX_THREADS, 1 + pairs // _FEWEST_PAIRS))]
            most = min(pairs // len(lot), self._room // 2)
            ears, asked, done, work = zip(*each(run, [(*job, most) for job in lot], self._finder.budget), strict=True)
            jobs.extendleft(reversed([(row, end) for row, (_, end) in zip(done, lot, strict=True) if row < end]))
            self._finder.work += _PAIR_COST * sum(work)
            for distances in asked:
                catalogue.ask(distances)
            yield _with_totals(np.concatenate(ears), batch)

    def _batch(self, hypotheses: Hypotheses, interests: Array) -> Batch:
        skeletons = hypotheses.skeletons
        by_degree = np.array([0.0, *self._prior.free_ends(range(1, int(skeletons.degrees.max(initial=2)) + 1))])
        sizes, size_of = np.unique(skeletons.sizes(), return_inverse=True)
        free_ends, leading = by_degree[skeletons.degrees], hypotheses.unconfirmed["path"].copy()
        np.copyto(leading, leading.max(axis=1, keepdims=True), where=interests["focused"][:, None] & (leading == 0))
        if hypotheses.rank == 1:  # its one fork stands for any vertex, and every distance around it is one from there
            free_ends *= sizes[size_of, None] / 2
            leading[:] = FORK
        by_terms = np.array([self._rates_beside(size) for size in sizes.tolist()]).reshape(-1, 2, LONGEST_EAR + 1)
        rates = EarRates(by_terms[size_of, 0], by_terms[size_of, 1], self._variance, self._steps)
        return Batch(skeletons, free_ends, float(by_degree[2]), leading, interests, rates, np.zeros(len(hypotheses)))

    def _rates_beside(self, used: int) -> Array:
        """Two rows by terms: the true ears between two free ends, and that over the chance sums on one key.

        With a span, the kernel has the density of each length, in place of that of their sum.
        """
        if used not in self._rates:
            pool, finder = max(self._pool - used, LONGEST_EAR), self._finder
            self._rates[used] = true, odds = np.zeros((2, LONGEST_EAR + 1))
            for terms in range(1, LONGEST_EAR + 1):
                true[terms] = self._trust * self._prior.paths(terms, pool)
                odds[terms] = true[terms] / (shapes.signed_sums(pool, terms) * finder.density(terms))
                odds[terms] /= math.sqrt(terms + 1) if finder.span.width else 1
        return self._rates[used]

    def _workspace(self) -> Workspace:
        by_subset = [(1 << LONGEST_PATH, SHIFTS)] * 3
        span = Placements(*map(np.empty, [(SHIFTS,), (SHIFTS,), (_MOST_SITES, SHIFTS), *by_subset]))
        used, pairs = np.zeros(len(self._steps.keys), bool), np.empty((2 * _MOST_SITES, 2), np.int32)
        found = np.zeros(self._room // PAIRS_PER_EAR, EAR), np.zeros(self._room, DISTANCE)
        return Workspace(np.empty(_MOST_SITES, SITE), span, used, pairs, *found)


def _with_totals(ears: Array, batch: Batch) -> Array:
    """Fill in what an ear owes to the others of its skeleton: its odds `anywhere`, and the `support` without it."""
    parents, odds = ears["parent"], ears["odds"]
    _, firsts, sum_of = np.unique(parents.astype(np.int64) << 32 | ears["row"], return_index=True, return_inverse=True)
    on_newest = (ears["sites"]["path"] == batch.skeletons.paths[parents, :1]).any(axis=1)
    gains = np.log1p(np.bincount(sum_of, odds * on_newest))
    ears["anywhere"] = np.bincount(sum_of, odds)[sum_of]
    ears["support"] = np.bincount(parents[firsts], gains)[parents] - batch.due[parents] - gains[sum_of]
    return ears
