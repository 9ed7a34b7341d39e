"""The distances that the hypotheses ask for, how far each has been searched, and the sums that have been found."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations

import numpy as np

from lengthwise._methods.growth.beam.pairs import CERTAIN, DISTANCE, LONGEST_EAR, Distances, KnownSums, insert
from lengthwise._methods.growth.finder import Finder
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._methods.growth.prior import SURE

SLACK = 4  # bounds on one length's error, which nearly always cover the error of a distance between two sites

_BYTES_PER_SLOT = 100  # of the memory limit; a slot takes 16, and its distance as much again while it is searched
_BYTES_PER_SUM = 600  # of the memory limit; a sum takes 50, and three times that while new ones are merged in
_SUM_COST = 60  # sums of a search that take as long as putting one known sum in its place
_ASKING_COST = 8  # and as noting a distance
_FEWEST_SLOTS = 2**16
_BUCKET = 16  # tolerances in a bucket, so that few keys have two within reach
_SHORT_CYCLE = 5  # lengths; a longer one seldom has most of them in one ear
_NAME_BITS = np.uint64(24)  # that tell the sums in one bucket apart


class Catalogue:
    """What the searches have covered and found. Hypotheses that share a distance share its search.

    Attributes:
        cycle_odds: For each of the `sums`, the odds of the seed that it is an arc of, or else 0.
    """

    def __init__(self, finder: Finder, cycles_missed: Mapping[int, float]) -> None:
        self._finder, self._cycles_missed = finder, cycles_missed
        self._tolerance = finder.tolerance((LONGEST_EAR + SLACK) * finder.noise)
        self._keys, self._terms, self.cycle_odds = np.zeros(0, np.uint64), np.zeros(0, np.int8), np.zeros(0)
        self._order, self._steps = np.zeros(0, np.uint64), np.zeros((0, LONGEST_EAR), np.int32)
        self._new: list[tuple[Array, Array]] = []  # steps, and the odds of their cycles
        self._detours = np.zeros(0, np.uint64)  # the names of the longer arcs of short sure cycles
        self._known = self._indexed()
        self._most_slots = 1 << max(2, (finder.budget.memory // _BYTES_PER_SLOT).bit_length() - 1)
        self._rehash(np.zeros(0, DISTANCE), min(_FEWEST_SLOTS, self._most_slots))

    def ask(self, distances: Array) -> None:
        """Note what some distances are worth."""
        table, wanted = self.distances.table, 2 * (int(self.distances.filled[0]) + len(distances))
        if len(table) < min(wanted, self._most_slots):
            self._rehash(table.compress(table["key"] != 0), min(1 << wanted.bit_length(), self._most_slots))
        self._finder.work += _ASKING_COST * len(distances)
        insert(distances, self.distances)

    @contextmanager
    def requests(self) -> Iterator[Array]:
        """The distances that have been asked for since the last call. What the block records of them is kept."""
        table = self.distances.table
        slots = np.flatnonzero(table["grade"] > 0)
        asked = table.take(slots)
        yield asked
        asked["grade"] = 0
        table.put(slots, asked)
        if 2 * self.distances.filled[0] > len(table):  # those that were never searched are forgotten
            self._rehash(table.compress(table["shortest"] != 0), len(table))

    def _rehash(self, kept: Array, size: int) -> None:
        blur = self._finder.tolerance(self._finder.noise)
        self.distances = Distances(np.zeros(size, DISTANCE), np.zeros(1, int), np.uint64(blur), _to_bucket(blur))
        insert(kept, self.distances)

    def missed(self, distances: Array, terms: int) -> Array:
        """For each distance, the probability that the searches so far have missed a sum of `terms` lengths to it.

        A shorter sum to the same distance closes such a sum into a cycle, which the search for seeds finds too.
        """
        as_cycle = np.array([1, *(self._cycles_missed.get(terms + n, 1) for n in range(1, LONGEST_EAR + 1)), 1], "f")
        missed: Array = (CERTAIN - distances["covered"][:, terms - 1]) * (as_cycle / CERTAIN)[distances["shortest"]]
        return missed

    def cover(self, distances: Array, rows: Array, terms: int, missed: float) -> None:
        """Record a search of some `rows` of the distances."""
        covered, shortest = distances["covered"][:, terms - 1], distances["shortest"]
        covered[rows] = CERTAIN - (missed * (CERTAIN - covered[rows])).astype(np.uint8)
        shortest[rows[shortest[rows] == 0]] = LONGEST_EAR + 1

    def add_sums(self, distances: Array, rows: Array, steps: Array) -> None:
        """Record the sums of some `steps`, which were found at these `rows` of the distances.

        One that goes the long way round a short sure cycle is left out. The short way is the better ear, if any is.
        So is one with a whole cycle in it, which would tie that cycle to a graph that it may be no part of.
        """
        terms, shortest = steps.shape[1], distances["shortest"]
        shortest[rows[(shortest[rows] == 0) | (shortest[rows] > terms)]] = terms
        for size in range(2, min(terms, _SHORT_CYCLE // 2 + 1) + 1) if len(self._detours) else ():
            parts = self._finder.names(steps[:, list(combinations(range(terms), size))])
            steps = steps[~np.isin(parts, self._detours).any(axis=1)]
        for size in range(3, terms):
            totals = self._finder.sums_of(steps[:, list(combinations(range(terms), size))]).view(np.int64)
            steps = steps[np.abs(totals).min(axis=1) > self._tolerance]
        self._new.append((steps, np.zeros(len(steps))))

    def add_cycles(self, steps: Array, odds: Array) -> None:
        """Record every arc of the cycles in some rows of `steps`, with their odds, for as many as there is room."""
        size = steps.shape[1]
        steps, odds = steps[: self.room >> size], odds[: self.room >> size]
        for terms in range(1, min(size - 1, LONGEST_EAR) + 1) if len(steps) else ():
            arcs = steps[:, list(combinations(range(size), terms))]
            self._new.append((arcs.reshape(-1, terms), np.repeat(odds, arcs.shape[1])))
            if size <= _SHORT_CYCLE and terms == size // 2 + 1:
                self._detours = np.union1d(self._detours, self._finder.names(arcs[odds >= SURE]))

    @property
    def room(self) -> int:
        """How many more sums the memory allows."""
        held = len(self._keys) + sum(len(steps) for steps, _ in self._new)
        return max(self._finder.budget.memory // _BYTES_PER_SUM - held, 0)

    def sums(self) -> KnownSums:
        """All that have been found, each once."""
        if self._new:
            self._merge()
            self._known = self._indexed()
        return self._known

    def _indexed(self) -> KnownSums:
        bits = len(self._keys).bit_length() + 1
        counts = np.bincount((self._order >> np.uint64(64 - bits)).astype(np.intp), minlength=1 << bits)
        directory = np.cumsum(np.append(0, counts), dtype=np.int32)
        shifts = _to_bucket(self._tolerance), np.uint64(64 - bits)
        return KnownSums(directory, self._keys, self._terms, self._steps, np.uint64(self._tolerance), *shifts)

    def _merge(self) -> None:
        """Put the new sums among the others, in the order of the hashes of their buckets."""
        parts = [(self._order, self._keys, self._terms, self._steps, self.cycle_odds)]
        for steps, odds in self._new:
            keys, terms = self._finder.sums_of(steps), steps.shape[1]
            padded = np.zeros((len(steps), LONGEST_EAR), np.int32)
            padded[:, :terms], keys = np.where((keys > -keys)[:, None], ~steps, steps), np.minimum(keys, -keys)
            order = (keys >> _to_bucket(self._tolerance)) * GOLDEN >> _NAME_BITS << _NAME_BITS
            order |= self._finder.names(steps) >> (np.uint64(64) - _NAME_BITS)
            parts.append((order, keys, np.full(len(steps), terms, np.int8), padded, odds))
        order, keys, sizes, steps, odds = map(np.concatenate, zip(*parts, strict=True))
        self._finder.work += _SUM_COST * len(order)
        rows = np.argsort(order, kind="stable")
        firsts = np.flatnonzero(np.diff(order[rows], prepend=np.uint64(0)))
        self.cycle_odds, self._new = np.maximum.reduceat(odds[rows], firsts) if len(rows) else odds, []
        self._order, self._keys, self._terms, self._steps = (x[rows[firsts]] for x in (order, keys, sizes, steps))


def _to_bucket(tolerance: int) -> np.uint64:
    return np.uint64(min(62, (_BUCKET * tolerance).bit_length()))
