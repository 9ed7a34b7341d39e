"""Which search to run next: the one with the most to gain for its cost, along with others that can share it.

Meeting in the middle lists the same sums of lengths whatever the distances that they are to match, so the distances of
many hypotheses can be searched for little more than those of one.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import replace
from itertools import count
from typing import cast

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.catalogue import Catalogue
from lengthwise._methods.growth.ends import Ends, ListedEnds
from lengthwise._methods.growth.finder import CALL_COST, EAR_COST, Finder
from lengthwise._methods.growth.hypotheses import HYPOTHESIS_COST, Hypothesis, SurePieces, merit
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import GraphPiece
from lengthwise._methods.growth.prior import MOST_EXPECTED, NEGLIGIBLE, SURE, Calibration, RandomGraph, probability
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.shapes import SearchShape

SEEDS = 24  # sure cycles that are plenty to start from
SHORT = 3  # terms of an ear that a graph with local structure has far more often than a random one

_EXHAUSTED = 0.01  # probability of having missed a relation, at which a search is not repeated
_SWAMPED = 20_000  # relations that chance may make in one search
_SHORT_EARS = 1 / 3  # hoped for on that account; the way to the longer ears lies through them
_SEED_COST = 3 * HYPOTHESIS_COST  # of following up a seed, as far as its short ears
_OVERDUE = 6  # times its own cost that a search waits while unsure pieces have shorter ones
_WORTH_A_TURN = 0.005  # odds of its ears, below which there would be no time to follow up the true one
_LIKELIER = 0.4  # of the weight at a typical true ear, from which a distance is searched in the first round
_THINNER = 0.9  # of the best gain for the cost, down to which a batch grows; what it leaves costs more later
_LOOK = 4  # times the best batch so far, up to which larger ones are tried: they may split in a cheaper way
_QUERY_BYTES = 100_000  # that a waiting query keeps alive, in its share of a piece and its ends
_ECHO = 12  # times the usual cost, for a distance that is one or two lengths: with any others on both sides, it matches
_SOON = 0.25  # of the cost of a search for cycles, that is spent on ears before it stands in; more would follow
_CHEAP = 2e7  # cost up to which a relation is sought although it is longer than a 3-connected graph would need


class Schedule:
    """The searches that are waiting.

    Attributes:
        noisy: Of the shortest search in which chance makes relations, the terms and how many it makes.
        true_seeds: How many of the cycles found so far are likely to be true.
        swamped: Whether chance has ruled out a search.
        too_large: Whether a search was ruled out because its lists would not fit the memory.
    """

    def __init__(self, finder: Finder, answer: SurePieces, usable: Array) -> None:
        self.prior, self.catalogue = RandomGraph(), Catalogue(finder)
        self.ear_calibration, self.seed_calibration = Calibration(), Calibration()
        self.noisy: tuple[int, float] | None = None
        self.swamped, self.too_large, self.true_seeds = False, False, 0.0
        self._finder, self._answer, self._usable = finder, answer, usable
        self._queues: defaultdict[tuple[int, type], list[tuple[float, int, Query]]] = defaultdict(list)
        self._order = count()
        self._served: dict[int, float] = {}  # by terms, the work when such a query last ran, or was first passed over
        self._spent: defaultdict[int, float] = defaultdict(float)  # on ears that cycles of so many terms would help
        self._plenty = max(SEEDS, math.sqrt(len(usable)) / 3)  # in a longer list each seed has fewer ears
        self._moore = 2 * math.log2(len(usable) / 3 + 1)  # a 3-connected graph has a cycle no longer than this

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def push(self, query: Query) -> None:
        """Queue a query, unless it is ruled out."""
        if self._appraise(query):
            self._enqueue(query)

    def resume(self, query: Query) -> None:
        """Queue what is left of a query that has been run, and the query for one more term."""
        self._deepen(query)
        self.push(query)
        self._served[query.terms] = self._finder.work

    def _deepen(self, query: Query) -> None:
        """Make the query for one more term, once."""
        if not query.begun:
            query.begun = True
            if isinstance(query, EarQuery) and query.terms >= SHORT:
                query.hypothesis.cleared = True
            self.push(replace(query, terms=query.terms + 1, missed=1.0, begun=False))

    def first(self) -> Query | None:
        """The query with the most gain for its cost, unless a longer one is overdue. It stays in the queue."""
        while queue := self._next_queue():
            self._finder.budget.check()
            priority, _, query = heapq.heappop(queue)
            if self._appraise(query):
                self._enqueue(query)
                if query.gain / query.cost > -priority / 2:
                    return query
        return None

    def drop(self, query: Query) -> None:
        """Take a query out of the queue."""
        queue, aside = self._queue_of(query), []
        while (entry := heapq.heappop(queue))[2] is not query:
            aside.append(entry)
        for entry in aside:
            heapq.heappush(queue, entry)

    def batch(self, first: EarQuery) -> list[EarQuery]:
        """Take out a query, and as many more of its kind as keep up the gain for the cost."""
        self.drop(first)
        batch, queue, best, size = [first], self._queue_of(first), first.gain / first.cost, 1
        pool = int(self.free(first.hypothesis).sum())
        while isinstance(first.ends, ListedEnds) and queue and len(batch) < _LOOK * size:
            wanted = 2 * len(batch)
            while queue and len(batch) < wanted:
                batch += filter(self._appraise, [cast(EarQuery, heapq.heappop(queue)[2])])
            self._finder.budget.check()
            shape = self.shape(first, sum(query.load for query in batch), pool)
            ratio = shape and sum(query.gain for query in batch) / (shape.cost + _overhead(len(batch)))
            if ratio and ratio >= _THINNER * best:
                size, best = len(batch), max(best, ratio)
        self._spent[first.terms + _echoing(first.terms)] += sum(query.gain for query in batch[:size]) / best
        for query in batch[size:]:
            self._enqueue(query)
        return batch[:size]

    def stand_in(self, first: EarQuery) -> Query | None:
        """The search for cycles that covers every echoing distance at once, if such ears have cost about as much."""
        size = first.terms + _echoing(first.terms)
        if not shapes.is_costly(len(self._usable), first.terms) or self.prior.cycles(size) > SEEDS:
            return None
        query = Query(size, begun=True)
        if not self._appraise(query) or self._spent[size] * query.missed < _SOON * query.cost:
            return None
        self._spent[size] = 0
        return query

    def hypotheses(self) -> list[Hypothesis]:
        """Those that have a query waiting."""
        queries = (query for queue in self._queues.values() for _, _, query in queue)
        waiting = dict.fromkeys(filter(None, map(_hypothesis_of, queries)))
        return [hypothesis for hypothesis in waiting if not self._answer.has_overtaken(hypothesis)]

    def renew(self, piece: GraphPiece) -> None:
        """Learn from a piece that has improved the answer, and forget the searches that failed before."""
        self.ear_calibration, self._served = Calibration(), {}
        self.prior.observe(piece.degrees.values())
        if piece.floppy:  # seeds are worth more now
            for queue in [queue for (_, kind), queue in self._queues.items() if not issubclass(kind, Ends) and queue]:
                self.push(queue.pop()[2])

    def calibration(self, hypothesis: Hypothesis | None) -> Calibration:
        """The record of the searches for seeds, or of those for the ears of pieces that have this one's sure part."""
        if not hypothesis:
            return self.seed_calibration
        return hypothesis.sure_part.calibration if hypothesis.sure_part else self.ear_calibration

    def calibrate(self, hypothesis: Hypothesis, odds: list[float], expected: float, chance: float) -> float:
        """Take in the outcome of a search for ears, and return the factor to put on their `odds`."""
        belief, own = hypothesis.belief, self.calibration(hypothesis)
        if own is not self.ear_calibration:
            self.ear_calibration.update(odds, expected, chance, belief)
        factor = own.update(odds, expected, chance, belief)
        if not hypothesis.sure:  # a sure ear of a sure piece either improves the answer or fits no graph
            own.credit(belief * sum(belief * factor * x >= SURE for x in odds))
        return factor

    def trim(self) -> None:
        """If too many queries wait for the memory, forget the worse half of each kind."""
        if len(self) > self._finder.budget.memory // _QUERY_BYTES:
            for queue in self._queues.values():
                queue[:] = sorted(queue)[: len(queue) // 2 + 1]

    def free(self, hypothesis: Hypothesis | None) -> Array:
        """Which lengths the ears of a hypothesis, or else the seeds, may use."""
        if hypothesis:
            free: Array = self._usable & self._answer.open_to(hypothesis.piece.rank)
            free[hypothesis.lengths] = False
            return free
        free = self._usable.copy()
        for kept in self._answer:
            if self.is_large(kept.piece):
                free[kept.lengths] = False
        return free

    def is_large(self, piece: GraphPiece) -> bool:
        """Whether a piece has so many short ears, if any, that seeds are of no use to it."""
        m = len(self._usable)
        return len(piece.core) ** 2 > 4 * m or (
            piece.rigid and piece.rank >= len(piece.vertices) < m < 2 * len(piece.edges)
        )

    def shape(self, query: Query, pairs: int, pool: int) -> SearchShape | None:
        """The way to search for so many pairs of the kind that a query has."""
        memory = self._finder.budget.memory
        if not isinstance(query, EarQuery):
            return shapes.for_seeds(pool, query.terms, memory)
        points = None if isinstance(query.ends, ListedEnds) else len(query.ends.sites)
        return shapes.for_ears(points, pairs if points else _rounded_up(pairs), pool, query.terms, memory)

    def chance(self, query: Query, pool: int) -> float:
        """The relations that chance would make, if all of a query were searched."""
        pairs, slack = (query.count, query.ends.slack // 2) if isinstance(query, EarQuery) else (1 / 2, 0)
        sums = pairs * shapes.signed_sums(pool, query.terms)
        return self._finder.chance(sums, query.terms, query.terms * self._finder.noise + slack)

    def _next_queue(self) -> list[tuple[float, int, Query]] | None:
        """Chance ears can keep the short searches busy for ever, so the longer ones get a share of the work."""
        best = min(filter(None, self._queues.values()), key=lambda queue: queue[0], default=None)
        if not best or not (hypothesis := _hypothesis_of(best[0][2])) or hypothesis.sure:
            return best
        for (terms, kind), queue in self._queues.items():
            if queue and kind is ListedEnds and terms > best[0][2].terms:
                query, waited = queue[0][2], self._finder.work - self._served.setdefault(terms, self._finder.work)
                if query.odds > _WORTH_A_TURN and waited > _OVERDUE * query.cost > _OVERDUE * _CHEAP:
                    return queue
        return best

    def _queue_of(self, query: Query) -> list[tuple[float, int, Query]]:
        return self._queues[query.terms, type(query.ends if isinstance(query, EarQuery) else None)]

    def _enqueue(self, query: Query) -> None:
        heapq.heappush(self._queue_of(query), (-query.gain / query.cost, next(self._order), query))

    def _appraise(self, query: Query) -> bool:
        """Bring the gain and the cost of a query up to date, and say whether it is still worth running."""
        hypothesis, terms = _hypothesis_of(query), query.terms
        if hypothesis and self._answer.has_overtaken(hypothesis):
            return False
        if terms > (pool := int(np.count_nonzero(self.free(hypothesis)))):
            return False
        missed = self._count(query, pool)
        if query.missed < _EXHAUSTED:
            self._deepen(query)
            return False
        ratio, chance = self.calibration(hypothesis).ratio, self.chance(query, pool)
        expected = ratio * min(query.expected, MOST_EXPECTED * missed)
        query.odds = odds = expected * (hypothesis.belief if hypothesis else 1) / (chance * missed)
        if chance > 1 and (not hypothesis or hypothesis.sure):
            self.noisy = min(self.noisy or (terms, chance), (terms, chance))
        if chance > _SWAMPED or odds < NEGLIGIBLE:
            self.swamped |= not hypothesis or hypothesis.sure
            return False
        shape = self.shape(query, query.load, _rounded_up(pool))
        if terms > self._moore and (not shape or shape.cost > _CHEAP):
            return False
        if not shape:
            self.too_large = True
            return False
        query.cost = shape.cost + _overhead(1) + EAR_COST * chance
        if hypothesis:
            hoped = (1 if hypothesis.sure else _SHORT_EARS) * query.missed * (terms <= SHORT and not query.begun)
            hoped *= min(1, _CHEAP / query.cost)
            query.merit = hypothesis.merit
            ears = ratio * min(expected, missed * pool / terms)
            query.gain = query.merit * max(ears if hypothesis.sure else probability(ears), hoped)  # one would tell
        else:
            query.merit = merit(probability(odds), terms)
            wanted = min(expected, SEEDS)  # the search stops when it has so many
            query.gain = wanted * (merit(1, terms) / (1 + self.true_seeds / self._plenty) ** 2 + self._as_ear())
            query.cost = CALL_COST + (query.cost - CALL_COST) * wanted / (ratio * query.expected) + wanted * _SEED_COST
        query.gain *= math.sqrt(probability(odds)) * (1 - shape.missed(shape.share))
        return True

    def _as_ear(self) -> float:
        """The worth of a seed to a floppy piece that it may overlap, whose sites are too many to find its ears by."""
        kept = self._answer.largest
        if not kept or not kept.piece.floppy or self.is_large(kept.piece):
            return 0
        return kept.merit * len(kept.lengths) / len(self._usable)

    def _count(self, query: Query, pool: int) -> float:
        """Count what a query has left to search and to find, and return the probability of a miss so far in that."""
        if not isinstance(query, EarQuery):
            query.missed = min(query.missed, self.catalogue.cycles_missed.get(query.terms, 1))
            query.expected = query.missed * self.prior.cycles(query.terms)
            return query.missed
        ends, paths = query.ends, self.prior.paths(query.terms, pool)
        if not isinstance(ends, ListedEnds):
            query.count = query.load = ends.count
            query.expected = query.missed * ends.total * paths
            return query.missed
        missed = self.catalogue.missed(ends, query.terms)
        query.missed = float(missed @ ends.weights) / ends.total
        rows, query.count = np.flatnonzero(missed >= query.missed / 2), ends.count
        load = np.ones(ends.count)
        costly = shapes.is_costly(pool, query.terms)
        if query.missed and (costly or self.chance(query, pool) > 1):  # the likelier distances first
            if costly and query.terms > 2:
                load[self.catalogue.are_sums(ends, _echoing(query.terms))] = _ECHO
            worth = missed * ends.weights / load
            rows = np.flatnonzero(worth >= _LIKELIER * (worth @ worth) / worth.sum())
        query.rows, query.count, query.load = rows, len(rows), int(load[rows].sum())
        query.expected = float(missed[rows] @ ends.weights[rows]) * paths
        return float(missed[rows].mean())


def _hypothesis_of(query: Query) -> Hypothesis | None:
    return query.hypothesis if isinstance(query, EarQuery) else None


def _echoing(terms: int) -> int:
    """The number of lengths in a distance that, with any others on both sides, matches a sum of `terms`."""
    return 2 - terms % 2


def _overhead(queries: int) -> float:
    return CALL_COST * (1 + queries / 3)


def _rounded_up(size: int) -> int:
    """To four binary digits, so that the shapes of searches that are alike need be worked out only once."""
    shift = max(size.bit_length() - 4, 0)
    return -(-size >> shift) << shift
