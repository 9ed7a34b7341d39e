"""Meet in the middle: the sums of two sides that agree, a slice at a time, in tables that fit the cache.

Multiplying keys by a constant is linear modulo 2⁶⁴, so the top bits of the product, the cell, add up as the keys do.
Sums that agree fall in the same run of cells, and the cells fill evenly however the lengths are spread.
A relation splits between the sides in many ways, so a share of the slices is enough: Howgrave-Graham and Joux (2010).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from lengthwise._methods.growth import kernels, shapes
from lengthwise._methods.growth.bloom import LANES
from lengthwise._methods.growth.kernels import MARGIN, Array
from lengthwise._methods.growth.shapes import MAX_THREADS, Half, SearchShape
from lengthwise._runtime.budget import Budget
from lengthwise._runtime.threads import each

MAX_MATCHES = 2**14  # in one slice; more than this come from chance or from a graph so dense that some will do
_WIDTH = 64  # cells in a slice, so that the margins add a sixteenth
_ROUND = 2 * MAX_THREADS  # slices between two looks at the matches; fixed, so that threads cannot change the answer
_THREADED = 2**20  # sums in a search that repay starting threads
_SPARE = 2**13  # rows in a table beyond twice the expected number, since small slices are uneven
_CACHED_WORDS = 2**16  # a filter that fits the cache anyway may as well be sparse
_SCATTERED = 16  # inner entries for each outer one, beyond which the processor does not prefetch the runs by itself
_FEWER = 4  # times fewer stored sums left than suspects, at which it pays to screen the suspects by them
_FACTORS = (0x9E3779B9, 0x6A09E667)  # for two unrelated filters: the digits of φ and √2
_NO_LENGTH = np.iinfo(np.int32).max


@dataclass(frozen=True)
class SignedSums:
    """A list of sums. Among the `members` of each, 2k is +length k, 2k + 1 is −length k, and −2(i + 1) is point i."""

    keys: Array
    members: Array  # one row for each sum: its points, then its lengths in ascending order

    def __len__(self) -> int:
        return len(self.keys)

    @staticmethod
    def zero() -> "SignedSums":
        """The empty sum alone."""
        return SignedSums(np.zeros(1, np.uint64), np.zeros((1, 0), np.int32))

    def plus(self, lengths: Array, terms: int) -> "SignedSums":
        """Each of these sums of points, plus every signed sum of `terms` of the keys `lengths`."""
        signed = np.column_stack([lengths, -lengths]).ravel()
        keys, members, least = self.keys, self.members, np.zeros(len(self), np.int32)
        for later in reversed(range(terms)):
            end = len(signed) - 2 * later  # leave a length for each later term
            choices = end - least
            added = np.arange(choices.sum(), dtype=np.int32)
            added -= np.repeat(np.cumsum(choices, dtype=np.int32) - end, choices)
            keys = np.repeat(keys, choices) + signed[added]
            members = np.column_stack([np.repeat(members, choices, axis=0), added])
            least = (added | 1) + 1
        return SignedSums(keys, members)


class MeetInTheMiddle:
    """One search of the given shape. The bases are the sums of points to which its two halves add lengths."""

    def __init__(self, shape: SearchShape, bases: tuple[SignedSums, SignedSums], lengths: Array, tolerance: int,
                 rng: Random, budget: Budget) -> None:  # fmt: skip
        self._shape, self._budget = shape, replace(budget, threads=min(budget.threads, MAX_THREADS))
        self._cells, self._tolerance = shape.slices * _WIDTH, tolerance
        self._stored_width = min(self._cells, _WIDTH + 2 * MARGIN)
        finest = max(2, 2**64 // (self._cells * (tolerance + 1)))  # the tolerance stays within one cell
        self._multiplier = np.uint64(rng.randrange(finest // 2, finest) | 1)
        self._parts = shape.left.parts * shape.right.parts
        self._slices = [(n, rng.randrange(self._parts) if self._parts > 1 else 0) for n in range(shape.distinct_slices)]
        rng.shuffle(self._slices)
        left = self._side(shape.left, bases[0], lengths)
        right = left if shape.self_join else self._side(shape.right, bases[1], lengths)
        self._swapped = shape.right.count < shape.left.count
        self._stored, self._probing = (right, left) if self._swapped else (left, right)
        self._halves = (shape.right, shape.left) if self._swapped else (shape.left, shape.right)
        self._split = self._stored.outer_members.shape[1] + self._stored.inner_members.shape[1]
        self._columns = self._split + self._probing.outer_members.shape[1] + self._probing.inner_members.shape[1]
        expected = min(shape.left.count, shape.right.count) // shape.slices
        self._capacity = 2 * (expected + max(map(_longest_run, (left, right))) + LANES) + _SPARE
        self.compared = 0  # pairs of sums that agreed, with those that share a member, which can be most of the work
        self._idle: list[_SliceBuffers] = []  # one for each thread that has been at work

    def rounds(self) -> Iterator[tuple[Array, float]]:
        """The matches of a few slices, as left members beside right ones, and the share of slices searched so far."""
        shape = self._shape
        wanted = self._slices[: round(shape.share * len(self._slices))]
        for first in range(0, len(wanted), _ROUND):
            batch = wanted[first : first + _ROUND]
            results = each(self._search, batch, self._budget, heavy=shape.cost > _THREADED)
            self.compared += sum(compared for _, compared in results)
            members = np.concatenate([matches for matches, _ in results])
            if self._swapped:
                members = np.roll(members, -self._split, axis=1)
            yield members, (first + len(batch)) / len(self._slices)

    def _side(self, half: Half, base: SignedSums, lengths: Array) -> kernels.Side:
        outer = (base if half.base_outside else SignedSums.zero()).plus(lengths, half.outer_terms)
        self._budget.check()
        inner = (SignedSums.zero() if half.base_outside else base).plus(lengths, half.inner_terms)
        self._budget.check()
        rows = self._by_cell(outer)[0][::-1]  # so that the inner list is read forwards
        outer = SignedSums(outer.keys[rows], outer.members[rows])
        rows, directory = self._by_cell(inner)
        usual = shapes.usual_run(len(inner) / self._shape.slices)
        rows = np.concatenate([rows, rows[: directory[self._stored_width]], np.zeros(usual + LANES, np.int32)])
        directory = np.concatenate([directory, directory[1 : self._stored_width + 1] + np.int32(len(inner))])
        self._budget.check()
        last = outer.members[:, -1] >> 1 if half.ordered else np.full(len(outer), -1, np.int32)
        first = inner.members[:, -half.inner_terms][rows] >> 1 if half.inner_terms else np.full_like(rows, _NO_LENGTH)
        cells, keys = np.append(self._cell_of(outer), np.zeros(2 * kernels.AHEAD, np.int32)), inner.keys[rows]
        outer_lists = outer.keys, self._prints(outer.keys), cells, last, outer.members
        inner_lists = keys, self._prints(keys), first, rows, inner.members, directory
        return kernels.Side(*outer_lists, *inner_lists, usual, len(inner) > _SCATTERED * len(outer))

    def _by_cell(self, sums: SignedSums) -> tuple[Array, Array]:
        rows, directory = np.empty(len(sums), np.int32), np.zeros(self._cells + 1, np.int32)
        kernels.sort_by_cell(self._cell_of(sums), directory, rows)
        return rows, directory

    def _cell_of(self, sums: SignedSums) -> Array:
        return ((sums.keys * self._multiplier) >> np.uint64(65 - self._cells.bit_length())).astype(np.int32)

    def _prints(self, keys: Array) -> Array:
        """If the noise leaves no 32 bits, all prints are alike, and the filters pass everything."""
        noisy = self._tolerance.bit_length()
        return (keys >> np.uint64(noisy) if noisy <= 32 else np.zeros_like(keys)).astype(np.uint32)

    def _search(self, job: tuple[int, int]) -> tuple[Array, int]:
        """The matches in one slice, from one part of the probing side's outer list; and the pairs compared."""
        try:
            room = self._idle.pop()
        except IndexError:
            room = _SliceBuffers(self._capacity, self._columns)
        same, (stored, probing) = self._shape.self_join, self._slices_of(*job)
        size = kernels.gather(self._stored, stored, room.stored)
        seen = room.empty_filter(0, size)
        suspected = kernels.screen(room.stored, size, seen, True, same, room.hits, room.suspects)
        tolerance, to_bucket = np.uint64(self._tolerance), np.uint64(min(62, (8 * self._tolerance).bit_length()))
        count = compared = 0
        while probing.first < probing.stop and count < MAX_MATCHES:
            if same:  # marking has found the suspects
                resume = probing.stop
            else:
                suspected, resume = kernels.sift(self._probing, probing, seen, room.hits, room.suspects)
            probing = probing._replace(first=resume)
            kept = room.like(room.suspects, suspected, room.stored, size, room.kept)
            if _FEWER * kept < suspected:
                suspected = room.like(room.kept, kept, room.suspects, suspected, room.suspects)
            count, pairs = kernels.match(
                self._stored, room.kept.origins[:kept], self._probing, room.suspects.origins[:suspected], tolerance,
                to_bucket, same, room.heads[: 2 << suspected.bit_length()], room.links, room.found, count,
            )  # fmt: skip
            compared += pairs
        matches = room.found[:count].copy()
        self._idle.append(room)
        return matches, compared

    def _slices_of(self, number: int, part: int) -> Iterator[kernels.Slice]:
        """Of the stored side, with a margin, and of the probing side.

        The first half of the slices covers its own mirror image at zero. But there a folded half has each length less
        itself, so then they begin just beyond.
        """
        start = number * _WIDTH + (MARGIN if any(half.folded for half in self._halves) else -MARGIN)
        ranges = (start - MARGIN, self._stored_width), (start, _WIDTH)
        for half, side, (low, width) in zip(self._halves, (self._stored, self._probing), ranges, strict=True):
            rows = len(side.outer_keys)
            first, stop = (rows * (part % half.parts + n) // half.parts for n in (0, 1))
            if half.folded:  # of two cells that add up to 2x, one is within half a turn above x
                cells = low // 2, min((low + width + self._cells) // 2 + 1, self._cells)
                stop, first = (rows - int(side.directory[cell]) for cell in cells)
            yield kernels.Slice(first, stop, low, width, self._cells - 1)


class _SliceBuffers:
    """One thread's memory, which it uses again for each slice."""

    def __init__(self, capacity: int, columns: int) -> None:
        prints, origins = np.empty((3, capacity), np.uint32), np.empty((3, capacity), np.int64)
        self.stored, self.suspects, self.kept = map(kernels.Listing, prints, origins)
        self.heads, self.links = np.empty(1 << capacity.bit_length(), np.int32), np.empty(2 * capacity, np.int32)
        self.hits = kernels.Hits(np.empty(capacity // LANES + 1, np.uint64), np.empty(capacity // LANES + 1, np.uint8))
        self.found = np.empty((MAX_MATCHES, columns), np.int32)
        self._words = np.empty((len(_FACTORS), max(1 << capacity.bit_length(), _CACHED_WORDS)), np.uint32)

    def like(self, few: kernels.Listing, count: int, many: kernels.Listing, size: int, into: kernels.Listing) -> int:
        """List those of `size` sums among `many` that may match one of `count` among a `few`, and count them."""
        marked = self.empty_filter(1, count)
        kernels.screen(few, count, marked, True, False, self.hits, few)
        return kernels.screen(many, size, marked, False, True, self.hits, into)

    def empty_filter(self, which: int, keys: int) -> kernels.Filter:
        """The first or the second, with 16 bits or more for each of so many keys."""
        bits = max(keys // 2, min(8 * keys, _CACHED_WORDS - 1), LANES).bit_length()
        words = self._words[which, : 1 << bits]
        words.fill(0)
        return kernels.Filter(words, np.uint32(_FACTORS[which]), np.uint32(32 - bits))


def _longest_run(side: kernels.Side) -> int:
    """The most inner entries that one outer entry can have in a slice, or that are gone through for it."""
    width = min(_WIDTH + 2 * MARGIN, len(side.directory) // 2)
    return max(int((side.directory[width:] - side.directory[:-width]).max()), side.usual_run)


def warm_up() -> None:
    """Call every kernel once."""
    shape = SearchShape(Half(1, 2, 1, 1, False), Half(1, 2, 0, 1, False), False, False, 1, 1, 1.0, 0.0)
    zero = SignedSums.zero()
    list(MeetInTheMiddle(shape, (zero, zero), np.arange(2, dtype=np.uint64), 1, Random(0), Budget()).rounds())
