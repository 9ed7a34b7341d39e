"""What the searches have covered and found, by distance, so that hypotheses that share a distance share its search."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from lengthwise._methods.growth.ends import ListedEnds
from lengthwise._methods.growth.finder import Finder, Walks
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.shapes import is_costly

_BYTES_PER_SLOT = 256  # of the memory limit; a slot takes 12, so the table has a twentieth
_MOST_SLOT_BITS = 23  # more distances than can be searched in some minutes
_EQUAL = 8  # bounds on one length's error, within which two walks to a distance nearly always agree
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, for Fibonacci hashing


class Catalogue:
    """A hash table of the distances searched, which forgets one when two collide; and the sums found, in order."""

    def __init__(self, finder: Finder) -> None:
        self._finder, self._blur = finder, np.uint64(finder.tolerance(_EQUAL * finder.noise))
        room = (finder.budget.memory // _BYTES_PER_SLOT).bit_length()
        self._bits = max(1, min(_MOST_SLOT_BITS, room, 2 * len(finder.keys).bit_length() + 5))
        self._keys, self._missed = np.zeros(1 << self._bits, np.uint64), np.zeros(1 << self._bits, np.float32)
        self._sums: dict[int, tuple[Array, Array]] = {}  # by the number of terms: keys and steps
        self.cycles_missed: dict[int, float] = {}  # by their terms, the probability that the searches missed one

    @property
    def terms(self) -> list[int]:
        """The numbers of lengths in the sums that have been searched for."""
        return sorted(self._sums)

    def missed(self, ends: ListedEnds, terms: int) -> Array:
        """For each distance, the probability that the searches so far have missed a sum of `terms` lengths to it.

        If the distance is one or two lengths, they close such a sum into a cycle, which a search for seeds finds too.
        """
        missed = self._missed_directly(ends, terms)
        for count in 1, 2:
            if count <= terms and terms + count in self.cycles_missed and is_costly(len(self._finder.keys), terms):
                missed[self.are_sums(ends, count)] *= self.cycles_missed[terms + count]
        return missed

    def are_sums(self, ends: ListedEnds, terms: int) -> Array:
        """Which of the distances are signed sums of one length, or of two."""
        if terms not in ends.sums:
            ends.sums[terms] = self._finder.is_sum(ends.keys, terms, ends.slack)
        return ends.sums[terms]

    def cover(self, keys: Array, terms: int, missed: float, asked: Iterable[tuple[ListedEnds, Array]]) -> None:
        """Record a search of some distances. Those who `asked` for some rows of their own never forget it."""
        self._known(terms)
        for ends, rows in asked:
            ends.missed[terms] = self._missed_directly(ends, terms)
            ends.missed[terms][rows] *= missed
        recorded, keys = self._recorded(keys, terms), self._salted(keys, terms)
        slots = self._slots(keys)
        self._keys[slots], self._missed[slots] = keys, missed * recorded

    def _missed_directly(self, ends: ListedEnds, terms: int) -> Array:
        missed: Array = np.minimum(self._recorded(ends.keys, terms), ends.missed.get(terms, 1))
        return missed

    def _recorded(self, keys: Array, terms: int) -> Array:
        keys, missed = self._salted(keys, terms), np.ones(len(keys), np.float32)
        for reach in (keys - self._blur, keys + self._blur) if terms in self._sums else ():
            slots = self._slots(reach)
            same = self._keys.take(slots) + self._blur - keys <= 2 * self._blur
            missed[same] = self._missed[slots[same]]
        return missed

    def add(self, steps: Array) -> None:
        """Record some sums, each of which is positive."""
        if len(steps):
            keys, terms = self._finder.sums_of(steps), steps.shape[1]
            order = np.argsort(keys)
            known, rows = self._known(terms)
            places = known.searchsorted(keys[order])
            self._sums[terms] = np.insert(known, places, keys[order]), np.insert(rows, places, steps[order], axis=0)

    def add_cycles(self, cycles: Sequence[Sequence[int]], size: int, missed: float) -> None:
        """Record a search for cycles by their longer arcs. A piece that searches the shorter leaves its own out."""
        self.cycles_missed[size] = missed * self.cycles_missed.get(size, 1)
        steps = np.array(cycles, np.int32)
        for terms in range((size + 1) // 2, size) if cycles else ():
            arcs = steps[:, list(combinations(range(size), terms))].reshape(-1, terms)
            keys = self._finder.sums_of(arcs)
            self.add(np.where((keys > -keys)[:, None], ~arcs, arcs))

    def walks(self, ends: ListedEnds, terms: int, free: Array) -> tuple[Walks, Array]:
        """The known sums of `terms` lengths, all of them `free`, that join some `ends`; and the weight of each pair."""
        keys, steps = self._known(terms)
        tolerance = np.uint64(self._finder.tolerance(ends.slack + terms * self._finder.noise))
        starts = keys.searchsorted(np.maximum(ends.keys, tolerance) - tolerance)
        counts = keys.searchsorted(ends.keys + tolerance, "right") - starts
        pairs = np.repeat(np.arange(ends.count), counts)
        found = steps[np.arange(len(pairs)) + (starts + counts - np.cumsum(counts))[pairs]]
        usable = free[np.maximum(found, ~found)].all(axis=1)
        return Walks(ends.pairs[pairs[usable]], found[usable]), ends.weights[pairs[usable]]

    def _known(self, terms: int) -> tuple[Array, Array]:
        return self._sums.setdefault(terms, (np.zeros(0, np.uint64), np.zeros((0, terms), np.int32)))

    def _slots(self, keys: Array) -> Array:
        bucket = np.uint64(int(2 * self._blur).bit_length())
        return (((keys >> bucket) * _GOLDEN) >> np.uint64(64 - self._bits)).astype(np.intp)

    @staticmethod
    def _salted(keys: Array, terms: int) -> Array:
        return keys + np.uint64(int(_GOLDEN) * terms % 2**64)
