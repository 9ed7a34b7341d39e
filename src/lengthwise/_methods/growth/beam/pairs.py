"""The compiled pass over the pairs of sites of a skeleton: ask for their distances, and weigh the ears known there."""

import math
from typing import Any, NamedTuple

import numpy as np

from lengthwise._methods.growth.beam.orders import FORK, LONGEST_PATH, SHIFTS, Placements, StepTable, count_orders
from lengthwise._methods.growth.kernels import GOLDEN, Array
from lengthwise._runtime.compiled import array_kernel, inlined_kernel, prefetch

LONGEST_EAR = 6  # lengths; in a list that has doubtful ears, a longer one is nearly always chance
CERTAIN = 255  # a probability of one, in a byte

# `worth` is the most that a pair of sites has put on the distance. `shortest` is the fewest terms of a sum found there,
# or more than `LONGEST_EAR` for none, or 0 before any search. `covered` is the share searched, for each count of terms.
DISTANCE = np.dtype(
    [("key", np.uint64), ("worth", np.float32), ("shortest", np.uint8), ("covered", np.uint8, LONGEST_EAR)], align=True
)

_BINOMIALS = np.array([[math.comb(n, k) for k in range(LONGEST_PATH + 1)] for n in range(LONGEST_PATH + 1)], float)
_GOOD_FIT = 2.0  # about the most that the density of the gap and the span put on the odds, in standard deviations
_ONE, _HALF = np.uint64(1), np.uint64(32)


class Distances(NamedTuple):
    """A hash table. Distances within `blur` of each other are one. The last slot takes those that find no room."""

    table: Array  # one more than a power of two; a key of 0 is an empty slot
    filled: Array  # one number
    blur: np.uint64
    to_bucket: np.uint64


class KnownSums(NamedTuple):
    """The sums that are known, each positive, in the order of the hashes of their buckets."""

    directory: Array  # where the sums begin whose hashes have the same first bits
    keys: Array
    terms: Array
    steps: Array
    tolerance: np.uint64
    to_bucket: np.uint64
    to_directory: np.uint64

    def steps_of(self, row: int) -> list[int]:
        """The steps of one sum."""
        steps: list[int] = self.steps[row, : self.terms[row]].tolist()
        return steps


class Interest(NamedTuple):
    """What is of use to one hypothesis."""

    merit: float  # the worth of a pair of sites of weight one
    weight: float  # the least of a pair
    odds: float  # the least of an ear
    starts: int  # the first so many sites may begin an ear
    newest: int  # the path whose ears are counted as due


@array_kernel
def pair_up(sites: Array, interest: Interest, used: Array, true: Array, odds: Array, variance: float, steps: StepTable,
            span: Placements, distances: Distances, sums: KnownSums, others: Array,
            ears: Array, found_odds: Array) -> tuple[int, int, float]:  # fmt: skip
    """Ask for the distances between the `sites`, and list the known sums there that have no `used` length.

    By terms, `true` has the ears to expect between two free ends, and `odds` their odds but for the gap and the span.
    `variance` is that of a distance. `others` is room for a number for each site. A row of `ears` gets the two sites
    and the sum, while there is room. Return the counts of ears and of pairs, and the ears that are due on the newest
    path: those that the searches so far would have found.
    """
    count, pairs, due = 0, 0, 0.0
    least = interest.odds * math.sqrt(variance) / _GOOD_FIT
    for one in range(interest.starts):
        listed = 0
        for other in range(one + 1, len(sites)):  # listed first, so that the waits for memory overlap
            others[listed] = other
            listed += sites[one].weight * sites[other].weight >= interest.weight
        for n in range(listed):
            key = np.uint64(abs(np.int64(sites[others[n]].key - sites[one].key)))
            prefetch(distances.table, _first_slot(key, distances))
            prefetch(sums.directory, (key >> sums.to_bucket) * GOLDEN >> sums.to_directory)
        pairs += listed
        for n in range(listed):
            a, b = (one, others[n]) if np.int64(sites[others[n]].key - sites[one].key) > 0 else (others[n], one)
            key, together = sites[b].key - sites[a].key, _together(sites[a], sites[b])
            if not together or key <= sums.tolerance:
                continue
            weight, asked = together * sites[a].weight * sites[b].weight, distances.table[_slot(key, distances)]
            asked.worth = max(asked.worth, interest.merit * weight)
            if asked.shortest and interest.newest in (sites[a].path, sites[b].path):
                for terms in range(1, LONGEST_EAR + 1):
                    due += weight * true[terms] * asked.covered[terms - 1] / CERTAIN
            for bucket in range(
                (key - sums.tolerance) >> sums.to_bucket, (key + sums.tolerance >> sums.to_bucket) + _ONE
            ):
                at = bucket * GOLDEN >> sums.to_directory
                for row in range(sums.directory[at], sums.directory[at + _ONE]):
                    gap, path = np.int64(sums.keys[row] - key), sums.steps[row, : sums.terms[row]]
                    fits = abs(gap) <= np.int64(sums.tolerance) and weight * odds[len(path)] >= least
                    if fits and count < len(ears) and _is_free(path, used):
                        ratio = _likelihood(a, b, sites[a].position, path, gap, variance, steps, span)
                        ears[count, 0], ears[count, 1], ears[count, 2] = a, b, row
                        found_odds[count] = together * odds[len(path)] * ratio
                        count += found_odds[count] >= interest.odds
    return count, pairs, due


@inlined_kernel
def _together(one: Any, other: Any) -> Any:
    """How much likelier two sites are together than apart. On one path, the steps to one must lead on to the other."""
    if one.path == FORK or one.path != other.path:
        return 1.0
    if (one.subset & other.subset) != min(one.subset, other.subset):
        return 0.0
    first, second = min(one.steps, other.steps), max(one.steps, other.steps)
    return _BINOMIALS[one.of, second] / _BINOMIALS[one.of - first, second - first]


@inlined_kernel
def _likelihood(a: int, b: int, start: float, path: Array, gap: Any, variance: float, steps: StepTable,
                span: Placements) -> Any:  # fmt: skip
    """The free ends at two sites, times the share of the orders between them that the span holds, times the fit."""
    ratio, orders = 1.0, 0.0
    for n in range(len(path)):
        ratio /= (1 - abs(steps.rises[path[n]])) * (n + 1)
        variance += steps.variances[path[n]]
    count_orders(start, 1.0, path, steps.rises, span.shifts, span.ahead, span.inside)
    for t in range(SHIFTS):
        orders += span.posterior[t] * span.sites[a, t] * span.sites[b, t] * span.ahead[(1 << len(path)) - 1, t]
    return ratio * orders * math.exp(-0.5 * gap * gap / variance) / math.sqrt(2 * math.pi * variance)


@inlined_kernel
def _is_free(path: Array, used: Array) -> bool:
    free = True
    for n in range(len(path)):
        free &= not used[path[n]]
    return free


@array_kernel
def insert(records: Array, distances: Distances) -> None:
    """Put some distances in the table."""
    for n in range(len(records)):
        distances.table[_slot(records[n].key, distances)] = records[n]


@inlined_kernel
def _slot(key: Any, distances: Distances) -> Any:
    """The slot of a distance, which is added if it is new, unless the table is three quarters full."""
    table, filled, blur, _ = distances
    slot, size = _first_slot(key, distances), len(table) - 1
    while table[slot].key and table[slot].key + blur - key > blur + blur:
        slot = (slot + _ONE) & np.uint64(size - 1)
    if not table[slot].key:
        if 4 * filled[0] >= 3 * size:
            return np.uint64(size)
        table[slot].key = key
        filled[0] += 1
    return slot


@inlined_kernel
def _first_slot(key: Any, distances: Distances) -> Any:
    return (key >> distances.to_bucket) * GOLDEN >> _HALF & np.uint64(len(distances.table) - 2)
