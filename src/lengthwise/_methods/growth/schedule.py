"""Which search for seeds, or for the sure ears of a piece, to run next: the one with the most to gain for its cost."""

import heapq
import math
from collections import deque
from copy import copy
from dataclasses import replace
from itertools import count

import numpy as np

from lengthwise._methods.growth import shapes
from lengthwise._methods.growth.answer import PIECE_COST, SurePiece, SurePieces, merit
from lengthwise._methods.growth.beam import LARGEST_ROOT, LONGEST_EAR
from lengthwise._methods.growth.ends import ListedEnds, in_tiers
from lengthwise._methods.growth.finder import CALL_COST, EAR_COST, Finder
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import GraphPiece
from lengthwise._methods.growth.prior import MOST_EXPECTED, NEGLIGIBLE, SURE, Calibration, RandomGraph, probability
from lengthwise._methods.growth.queries import EarQuery, Query
from lengthwise._methods.growth.seeds import Seeds
from lengthwise._methods.growth.shapes import SearchShape

SHORT = 3  # terms of an ear that a graph with local structure has far more often than a random one
CHEAP = 2e7  # sums, a tenth of a second, that a search may cost without a good prospect
SEED_COST = 3 * PIECE_COST  # of following up a seed, as far as its short ears

_SEEDS = 24  # sure cycles that are plenty to start from
_EXHAUSTED = 0.01  # probability of having missed a relation, at which a search is not repeated
_SWAMPED = 20_000  # relations that chance may make in one search
_BATCH = 0.1  # of the rank of a piece: so many sure ears repay a search of its own
_ARC_COST = 100  # sums that take as long as the beam does over one arc of a doubtful seed
_BEST_FIT = 3  # about the factor on the odds of an ear that fits exactly


class Schedule:
    """The searches that are waiting.

    Attributes:
        cleared: The pieces that have lately run out of searches for short ears.
        noisy: Of the shortest search in which chance makes relations, the terms and how many it makes.
        true_seeds: How many of the cycles found so far are likely to be true.
        swamped: Whether chance has ruled out a search.
        too_large: Whether a search was ruled out because its lists would not fit the memory.
    """

    def __init__(self, finder: Finder, answer: SurePieces, usable: Array) -> None:
        self.answer, self.prior, self.seeds = answer, RandomGraph(), Seeds()
        self.ear_calibration, self.seed_calibration = Calibration(), Calibration()
        self.cleared: deque[SurePiece] = deque()
        self.noisy: tuple[int, float] | None = None
        self.swamped, self.too_large, self.true_seeds = False, False, 0.0
        self._finder, self._usable = finder, usable
        self._queue: list[tuple[float, int, Query]] = []
        self._order = count()
        self._plenty = max(_SEEDS, math.sqrt(len(usable)) / 3)  # in a longer list each seed has fewer ears
        self._moore = 2 * math.log2(len(usable) / 3 + 1)  # a 3-connected graph has a cycle no longer than this

    @property
    def seeds_wanted(self) -> float:
        """The true cycles at which a search for them stops."""
        return max(_SEEDS, 3 * self.true_seeds)

    def push(self, query: Query) -> None:
        """Queue a query, unless it is ruled out."""
        if self._appraise(query):
            self.put_back(query)

    def take(self) -> Query | None:
        """Take out the query with the most gain for its cost."""
        while self._queue:
            self._finder.budget.check()
            priority, _, query = heapq.heappop(self._queue)
            if self._appraise(query):
                if query.gain / query.cost >= -priority / 2:
                    return query
                self.put_back(query)
        return None

    def put_back(self, query: Query) -> None:
        """Queue a query as it was last appraised."""
        heapq.heappush(self._queue, (-query.gain / query.cost, next(self._order), query))

    def resume(self, query: Query) -> None:
        """Queue what is left of a query that has been run, and the query for one more term."""
        self._deepen(query)
        self.push(query)

    def renew(self, sure: SurePiece) -> None:
        """Learn from a piece that has improved the answer, and forget the searches that failed before."""
        self.ear_calibration = copy(sure.calibration)
        self.prior.observe(sure.piece.degrees.values())
        if sure.piece.floppy:  # seeds are worth more now
            waiting, self._queue = self._queue, [entry for entry in self._queue if isinstance(entry[2], EarQuery)]
            heapq.heapify(self._queue)
            for query in (query for _, _, query in waiting if not isinstance(query, EarQuery)):
                self.push(query)

    def free(self, sure: SurePiece | None) -> Array:
        """Which lengths the ears of a piece, or else the seeds, may use."""
        if sure:
            free: Array = self._usable & self.answer.open_to(sure.piece.rank)
            free[sure.lengths] = False
            return free
        free = self._usable.copy()
        for kept in self.answer:
            if self.is_large(kept.piece):
                free[kept.lengths] = False
        return free

    def is_large(self, piece: GraphPiece) -> bool:
        """Whether a piece has so many short ears, if any, that seeds are of no use to it."""
        m = len(self._usable)
        return len(piece.core) ** 2 > 4 * m or (
            piece.rigid and piece.rank >= len(piece.vertices) < m < 2 * len(piece.edges)
        )

    def outgrows_the_beam(self, piece: GraphPiece) -> bool:
        """Whether a piece is so large that it has to find all its ears by searches of its own."""
        return self.is_large(piece) or len(piece.vertices) > LARGEST_ROOT

    def shape(self, query: Query, pool: int) -> SearchShape | None:
        """The way to search for a query."""
        memory = self._finder.budget.memory
        if not isinstance(query, EarQuery):
            return shapes.for_seeds(pool, query.terms, memory)
        if isinstance(query.ends, ListedEnds):
            return shapes.for_ears(None, shapes.rounded_up(query.count), pool, query.terms, memory)
        return shapes.for_ears(len(query.ends.sites), query.count, pool, query.terms, memory)

    def chance(self, query: Query, pool: int) -> float:
        """The relations that chance would make, if all of a query were searched."""
        pairs, slack = (query.count, query.ends.slack // 2) if isinstance(query, EarQuery) else (1 / 2, 0)
        sums = pairs * shapes.signed_sums(pool, query.terms)
        return self._finder.chance(sums, query.terms, query.terms * self._finder.noise + slack)

    def _deepen(self, query: Query) -> None:
        """Make the query for one more term, once."""
        if not query.begun:
            query.begun = True
            if isinstance(query, EarQuery) and query.terms >= SHORT:
                self._clear(query.sure)
            longer = replace(query, terms=query.terms + 1, missed=1.0, begun=False)
            if isinstance(longer, EarQuery) and longer.terms == SHORT:
                for ends in in_tiers(longer.ends, self._finder):
                    self.push(replace(longer, ends=ends))
            else:
                self.push(longer)

    def _clear(self, sure: SurePiece) -> None:
        sure.cleared = True
        if sure not in self.cleared:
            self.cleared.append(sure)

    def _appraise(self, query: Query) -> bool:
        """Bring the gain and the cost of a query up to date, and say whether it is still worth running."""
        sure = query.sure if isinstance(query, EarQuery) else None
        if sure and self.answer.has_overtaken(sure):
            return False
        if query.terms > (pool := int(np.count_nonzero(self.free(sure)))):
            return False
        query.missed = query.missed if sure else self.seeds.missed.get(query.terms, 1)
        if query.missed < _EXHAUSTED:
            return False
        ratio = (sure.calibration if sure else self.seed_calibration).ratio
        promising = self._count(query, pool)
        expected, chance = ratio * min(query.expected, MOST_EXPECTED * query.missed), self.chance(query, pool)
        if chance > 1:
            self.noisy = min(self.noisy or (query.terms, chance), (query.terms, chance))
        odds = expected / (chance * query.missed)
        if not promising or chance > _SWAMPED or odds < NEGLIGIBLE:
            self.swamped = True
            if sure and query.terms <= SHORT:
                self._clear(sure)
            return False
        shape = self.shape(query, shapes.rounded_up(pool))
        if query.terms > self._moore and (not shape or shape.cost > CHEAP):
            return False
        if not shape:
            self.too_large = True
            return False
        arcs = 0 if sure else 2 ** min(query.terms, 2 * LONGEST_EAR)  # a longer cycle has few arcs short enough
        query.cost = shape.cost + CALL_COST + (EAR_COST + _ARC_COST * arcs) * chance
        uncapped_odds = ratio * query.expected / (chance * query.missed)
        if sure and self._is_for_the_beam(sure, query, uncapped_odds):
            self._deepen(query)
            return False
        if sure:
            hoped = query.missed * (query.terms <= SHORT and not query.begun) * min(1, CHEAP / query.cost)
            query.gain = sure.merit * max(ratio * min(expected, query.missed * pool / query.terms), hoped)
        else:
            wanted = min(expected, self.seeds_wanted)
            query.gain = wanted * (merit(query.terms) / (1 + self.true_seeds / self._plenty) ** 2 + self._as_ear())
            if odds >= SURE:  # the search stops when it has enough, and each of them starts a piece
                share = min(1, self.seeds_wanted / (ratio * query.expected))
                query.cost = CALL_COST + (query.cost - CALL_COST) * share + wanted * SEED_COST
        query.gain *= math.sqrt(probability(odds)) * (1 - shape.missed(shape.share))
        return True

    def _count(self, query: Query, pool: int) -> bool:
        """Count what a query has left to search and to find, and say whether any of that could be of use."""
        if not isinstance(query, EarQuery):
            query.expected = query.missed * self.prior.cycles(query.terms)
            return True
        ends, paths = query.ends, self.prior.paths(query.terms, pool)
        best = _BEST_FIT * paths / self._finder.chance(shapes.signed_sums(pool, query.terms), query.terms)
        query.count = ends.count
        shape = self.shape(query, shapes.rounded_up(pool)) if query.terms <= SHORT else None
        # A cheap search for short ears takes every pair, since many ears at once show that they are no chance.
        least = 0 if shape and shape.cost < CHEAP else SURE / best
        if not isinstance(ends, ListedEnds):
            query.expected = query.missed * ends.total * paths
            return bool(ends.weights.max() ** 2 >= least)
        query.rows = np.flatnonzero(ends.weights >= least)
        rows = query.rows if len(query.rows) else np.arange(ends.count)
        query.count, query.expected = len(rows), query.missed * float(ends.weights[rows].sum()) * paths
        return bool(len(query.rows))

    def _is_for_the_beam(self, sure: SurePiece, query: Query, odds: float) -> bool:
        """The beam has the sites of a small piece too, and shares a costly search among all its hypotheses."""
        fruitful = _BEST_FIT * odds >= SURE and query.expected > 1 + _BATCH * sure.piece.rank
        if fruitful or query.terms > LONGEST_EAR or sure.piece.floppy or self.outgrows_the_beam(sure.piece):
            return False
        return query.cost > max(SEED_COST, CHEAP / max(len(self.answer), 1))  # each piece would want one like it

    def _as_ear(self) -> float:
        """The worth of a seed to a floppy piece that it may overlap, whose sites are too many to find its ears by."""
        kept = self.answer.largest
        if not kept or not kept.piece.floppy or self.is_large(kept.piece):
            return 0
        return kept.merit * len(kept.lengths) / len(self._usable)
