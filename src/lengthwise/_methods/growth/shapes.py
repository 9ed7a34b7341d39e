"""How to split a search into halves and slices, and what that costs. Costs are in sums, a few nanoseconds each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache
from math import ceil, comb, log2, sqrt

MAX_THREADS = 8  # that the memory is shared among; fixed, so that the slices do not depend on the machine

_SLICE = 2**16  # stored sums whose filter stays in the second-level cache
_LONGEST_SLICE = 2**23  # sums that a kernel gets through in a few hundredths of a second
_LONGEST_LIST = 2**23  # entries that can be built between two looks at the clock
_LIST_BYTES = 220  # for each entry of the longest of four lists, with the temporaries that build it
_TABLE_BYTES = 200  # for each stored sum of a slice: two tables' worth, with room for an uneven slice
_LIST_COST = 16  # of building and sorting an entry of a list
_DIFFERENCE_COST = 20  # of listing a difference of two points and dropping its duplicates
_RUN_COST = 0.5  # of finding where an outer entry's run of a slice starts
_OVERRUN = 4  # sums that are formed beyond the end of a run, since they come eight at a time
_PASS_COST = 0.09  # of forming a sum, and either looking it up in the filter or passing over it
_STORE_COST = 0.45  # of storing a sum, marking it in the filter and reading it again
_UNCACHED = 0.2  # further cost of using the filter, for each doubling of a slice beyond `_SLICE`
_EXPECTED_HITS = 1.5  # splits of one relation among the sums searched; beyond this a second search is as good
_FEWEST_TAKEN = 12  # slices, for the splits of a relation to meet different parts of a list
_REMEMBERED = 2**12  # shapes; working one out takes as long as a small search
_SMALL = 2**19  # sums so few that all of them may as well be searched


class Base(Enum):
    """What the lengths of a search are added to."""

    NOTHING = 0  # a seed: lengths = lengths
    POINTS = 1  # point + lengths = point + lengths
    DIFFERENCES = 2  # point − point + lengths = lengths


@dataclass(frozen=True)
class Half:
    """Each of `base` values plus each signed sum of so many of `pool` lengths, as an outer list times an inner."""

    base: int
    pool: int
    outer_terms: int
    inner_terms: int
    base_outside: bool
    parts: int = 1  # of the outer list, of which a slice takes one; with several, the lengths come in any order
    folded: bool = False  # both lists are the single lengths, so half of the outer one makes all the sums in a slice

    @property
    def terms(self) -> int:
        """The number of lengths in each sum."""
        return self.outer_terms + self.inner_terms

    @property
    def ordered(self) -> bool:
        """Whether a sum is formed in several orders, of which all but one have to be passed over."""
        return bool(self.outer_terms) and self.parts == 1 and not self.folded

    @cached_property
    def count(self) -> int:
        """The number of sums."""
        return self.base * signed_sums(self.pool, self.terms)

    @cached_property
    def outer(self) -> int:
        """The length of the outer list."""
        return (self.base if self.base_outside else 1) * signed_sums(self.pool, self.outer_terms)

    @cached_property
    def inner(self) -> int:
        """The length of the inner list."""
        return (1 if self.base_outside else self.base) * signed_sums(self.pool, self.inner_terms)

    @property
    def coverage(self) -> float:
        """The share of a slice's sums that are formed. A sum's lengths divide between the lists in several ways."""
        return float(1 - (1 - 1 / self.parts) ** comb(self.terms, self.outer_terms))

    def cost(self, slices: int, share: float, penalty: float) -> float:
        """Of building the lists and going through a `share` of the `slices`, with a `penalty` factor on each sum."""
        run = penalty * _PASS_COST * (usual_run(self.inner / slices) + _OVERRUN) + _RUN_COST
        passing = run * slices * self.outer / (self.parts + self.folded)
        return _LIST_COST * (self.outer + self.inner) + share * passing


@dataclass(frozen=True)
class SearchShape:
    """A way to search. A relation splits between the halves in many ways, so a `share` of the slices finds most."""

    left: Half
    right: Half
    self_join: bool  # the halves are the same list
    mirrored: bool  # each half holds the negative of each of its sums, so half the slices suffice
    slices: int  # a power of two
    splits: int  # of one relation, among the distinct slices
    share: float
    cost: float
    base: Base = Base.NOTHING

    @property
    def terms(self) -> int:
        """The number of lengths in a relation."""
        return self.left.terms + self.right.terms

    @property
    def distinct_slices(self) -> int:
        """The slices that are not mirror images of others."""
        return self.slices // 2 + 1 if self.mirrored else self.slices

    def missed(self, share: float) -> float:
        """The probability that a search of this `share` of the slices misses a relation."""
        return (1 - share * self.left.coverage * self.right.coverage) ** self.splits


def signed_sums(pool: int, terms: int) -> int:
    """The number of signed sums of `terms` out of `pool` lengths."""
    return comb(pool, terms) << terms


def usual_run(mean: float) -> int:
    """The length that five in six runs of this `mean` stay within."""
    return ceil(mean + sqrt(mean))


def rounded_up(size: int) -> int:
    """To four binary digits, so that the shapes of searches that are alike need be worked out only once."""
    shift = max(size.bit_length() - 4, 0)
    return -(-size >> shift) << shift


@lru_cache(_REMEMBERED)
def for_seeds(pool: int, terms: int, memory: int) -> SearchShape | None:
    """The way to find cycles of `terms` lengths, or None if the lists would not fit."""
    return _shape(Base.NOTHING, 1, pool, terms - terms // 2, terms // 2, memory, False)


def for_votes(points: int, pool: int, memory: int) -> SearchShape | None:
    """The way to find every point + length that is another point + length."""
    return _shape(Base.POINTS, points, pool, 1, 1, memory, True)


@lru_cache(_REMEMBERED)
def for_ears(points: int | None, pairs: int, pool: int, terms: int, memory: int) -> SearchShape | None:
    """The cheapest way to find `terms` lengths that join one of so many `pairs`; single lengths are all found.

    `points` is the number of points, if any two of them make a pair.
    """

    def shapes() -> Iterator[SearchShape | None]:
        if points:
            yield _shape(Base.POINTS, points, pool, terms - terms // 2, terms // 2, memory, terms == 1)
        for beside in range(terms // 2 + 1):
            if shape := _shape(Base.DIFFERENCES, 2 * pairs, pool, beside, terms - beside, memory, terms == 1):
                yield replace(shape, cost=shape.cost + _DIFFERENCE_COST * pairs) if points else shape

    return min(filter(None, shapes()), key=lambda shape: shape.cost, default=None)


def _shape(base: Base, size: int, pool: int, left: int, right: int, memory: int, whole: bool) -> SearchShape | None:
    sizes = (size, size if base is Base.POINTS else 1)
    self_join, mirrored = left == right and base is not Base.DIFFERENCES, base is not Base.POINTS
    counts = (sizes[0] * signed_sums(pool, left), sizes[1] * signed_sums(pool, right))
    splits = comb(left + right, left) * (1 if mirrored else 2) // (2 if self_join else 1)
    whole, longest = whole or sum(counts) < _SMALL, min(_LONGEST_LIST, memory // _LIST_BYTES)
    stored = int(counts[1] < counts[0])  # the side that is stored; the other is looked up in it
    ways = [_halves(values, pool, terms, longest, whole) for values, terms in zip(sizes, (left, right), strict=True)]
    if not all(ways):
        return None
    if not whole and not self_join:
        probes = [(half, comb(half.terms, half.outer_terms)) for half in ways[1 - stored] if not half.folded]
        ways[1 - stored] += [replace(half, parts=n * k) for half, n in probes if n > 1 for k in (1, 2)]

    def sliced(slices: int) -> Iterator[SearchShape]:
        penalty = 1 + _UNCACHED * log2(max(counts[stored] / slices / _SLICE, 1))
        kept = min(ways[stored], key=lambda half: half.cost(slices, _share(splits, 1, whole) / (1 + mirrored), 1))
        for other in [kept] if self_join else ways[1 - stored]:
            distinct = slices // 2 + 1 if mirrored else slices
            taken = ceil(_share(splits, other.coverage, whole) * distinct)
            if other.parts > 1 and taken < _FEWEST_TAKEN:
                continue
            share, searched = taken / distinct, taken / slices
            cost = kept.cost(slices, searched, 1) + searched * penalty * _STORE_COST * kept.count
            cost += 0 if self_join else other.cost(slices, searched, penalty)
            halves = (other, kept) if stored else (kept, other)
            yield SearchShape(*halves, self_join, mirrored, slices, splits, share, cost, base)

    held = max(min(counts), min(max(counts), longest))  # a slice holds the stored sums, or one run of the others
    fewest = max(max(counts) // _LONGEST_SLICE, held * _TABLE_BYTES * MAX_THREADS // memory).bit_length()
    most = max(fewest, (min(counts) // _SLICE).bit_length(), 0 if whole else (4 * _FEWEST_TAKEN).bit_length())
    powers = (n for n in range(most, fewest - 1, -1) if 16 << n <= longest)  # or the cells would outgrow the lists
    choices = (shape for n in powers for shape in sliced(1 << n))
    return min(choices, key=lambda shape: shape.cost / (1 - shape.missed(shape.share)), default=None)


def _halves(values: int, pool: int, terms: int, longest: int, whole: bool) -> list[Half]:
    """The ways to divide a half between two lists, neither of which is too long."""
    places = (False, True) if values > 1 else (False,)
    halves = (Half(values, pool, n, terms - n, outside) for n in range(terms + 1) for outside in places)
    folded = [Half(1, pool, 1, 1, False, folded=True)] * (values == 1 and terms == 2 and not whole)
    return [half for half in (*halves, *folded) if half.outer <= longest >= half.inner]


def _share(splits: int, coverage: float, whole: bool) -> float:
    return 1.0 if whole else min(1.0, _EXPECTED_HITS / (splits * coverage))
