"""The compiled half of meeting in the middle: find the keys of one slice that nearly coincide.

A key is a number modulo 2⁶⁴. A `Side` is every sum of an entry of an outer list and an entry of an inner list. One
side is stored and marked in a filter, and the other is sifted through it. The few suspects that pass are marked in a
second filter, which screens the stored sums in turn, and those the suspects. Only what is left is compared key by key.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lengthwise._methods.growth import bloom
from lengthwise._methods.growth.bloom import LANES, REACH
from lengthwise._methods.growth.runs import pack
from lengthwise._runtime.compiled import array_kernel, inlined_kernel, prefetch

Array = NDArray[Any]

MARGIN = 2  # cells between two sums that match: one for the noise, and one for a carry
AHEAD = 6  # outer entries whose runs are on their way into the cache
GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, for Fibonacci hashing
_MOST_PAIRS = 2**21  # in one call, to keep it short when the lengths lie on a coarse grid and most sums agree
_LINE = 16  # prints in a line of the cache
_LOW_HALF = 2**32 - 1
_ONE, _HALF, _LANES = np.uint64(1), np.uint64(32), np.uint64(LANES)  # unsigned indices spare a test for negative ones


class Side(NamedTuple):
    """Two lists, each in order of cell so that memory is read in order.

    The inner entries whose sums with one outer entry lie in a slice are its *run*. A sum counts only if the first
    length of its inner entry comes after the last of its outer, which lists each set of lengths once. Members that
    differ in the lowest bit alone, the sign, are the same.
    """

    outer_keys: Array
    outer_prints: Array
    outer_cells: Array  # with 2 × `AHEAD` more
    outer_last: Array
    outer_members: Array
    inner_keys: Array  # these four run on past the last cell, so that no run has to wrap, and then for a usual one
    inner_prints: Array
    inner_first: Array
    inner_rows: Array  # of the members
    inner_members: Array
    directory: Array  # where each cell starts in the inner list
    usual_run: int  # entries that are gone through for any run, since the processor can foresee a fixed number
    scattered: bool  # whether the runs lie so far apart that they have to be prefetched


class Slice(NamedTuple):
    """The sums of the outer rows from `first` up to `stop`, in `width` cells from `start`, modulo `mask + 1`."""

    first: int
    stop: int
    start: int
    width: int
    mask: int


class Filter(NamedTuple):
    """The words of a Bloom filter, and how a print is hashed to one of them."""

    words: Array
    factor: np.uint32
    to_word: np.uint32


class Listing(NamedTuple):
    """Room for sums of a side. An origin is the outer row in the high 32 bits, and the inner position in the low."""

    prints: Array
    origins: Array


class Hits(NamedTuple):
    """Room to note where a filter held any of eight sums, and which. To deal with each at once would take a branch."""

    places: Array
    lanes: Array


@array_kernel
def sort_by_cell(cells: Array, directory: Array, rows: Array) -> None:
    """Counting sort. Fill `rows` with the order, and the zeroed `directory` (cell count + 1) with each cell's start."""
    for cell in cells:
        directory[cell] += 1
    for cell in range(1, len(directory)):
        directory[cell] += directory[cell - 1]
    for row in range(len(cells)):
        directory[cells[row]] -= 1
        rows[directory[cells[row]]] = row


@array_kernel
def gather(side: Side, part: Slice, into: Listing) -> int:
    """List the sums of a slice, until there is no room, and count them."""
    (prints, origins), count = into, np.uint64(0)
    for outer in range(np.uint64(part.first), np.uint64(part.stop)):
        at, end, past = _run(side, outer, part)
        if count + end - at + _LANES > np.uint64(len(prints)):
            break
        offset, last, origin = side.outer_prints[outer], side.outer_last[outer], outer << _HALF
        while at < past:
            count = pack(side.inner_prints, side.inner_first, at, end, offset, last, origin, prints, origins, count)
            at += _LANES
    return int(np.int64(count))


@array_kernel
def sift(side: Side, part: Slice, seen: Filter, hits: Hits, into: Listing) -> tuple[int, int]:
    """Like `gather`, for the sums that may be in the filter. Return the count and the first outer row left to do."""
    (words, factor, to_word), noted, count, stop = seen, np.uint64(0), np.uint64(0), part.stop
    for outer in range(np.uint64(part.first), np.uint64(part.stop)):
        at, _, past = _run(side, outer, part)
        if noted * _LANES + past - at + _LANES > np.uint64(len(into.prints)):
            stop = int(np.int64(outer))
            break
        offset, origin = side.outer_prints[outer], outer << _HALF
        while at < past:
            held = bloom.contains(side.inner_prints, at, offset, words, factor, to_word)
            hits.places[noted], hits.lanes[noted] = origin + at, held
            noted, at = noted + np.uint64(held != 0), at + _LANES
    for n in range(noted):
        outer, at, held = hits.places[n] >> _HALF, hits.places[n] & np.uint64(_LOW_HALF), np.uint64(hits.lanes[n])
        end = np.uint64(side.directory[_cell(side, outer, part) + np.uint64(part.width)])
        while held:
            inner, held = at + trailing_zeros(held), held & (held - _ONE)
            into.prints[count] = side.outer_prints[outer] + side.inner_prints[inner]
            into.origins[count] = (outer << _HALF) + inner
            count += np.uint64((inner < end) & (side.inner_first[inner] > side.outer_last[outer]))
    return int(np.int64(count)), stop


@inlined_kernel
def _run(side: Side, outer: Any, part: Slice) -> tuple[Any, Any, Any]:
    """Where the run of an outer entry begins, where it ends, and how far to go through the inner list for it."""
    if side.scattered:
        later = _cell(side, outer + np.uint64(2 * AHEAD), part)
        prefetch(side.directory, later)
        prefetch(side.directory, later + np.uint64(part.width))
        next_at = side.directory[_cell(side, outer + np.uint64(AHEAD), part)]
        for row in range(next_at, next_at + side.usual_run + _LINE, _LINE):
            prefetch(side.inner_prints, np.uint64(row))
            prefetch(side.inner_first, np.uint64(row))
    cell = _cell(side, outer, part)
    at, end = np.uint64(side.directory[cell]), np.uint64(side.directory[cell + np.uint64(part.width)])
    return at, end, max(end, at + np.uint64(side.usual_run))


@inlined_kernel
def _cell(side: Side, outer: Any, part: Slice) -> Any:
    return np.uint64((part.start - side.outer_cells[outer]) & part.mask)


@array_kernel
def screen(sums: Listing, size: int, seen: Filter, marking: bool, listing: bool, hits: Hits, into: Listing) -> int:
    """Look up the first `size` of some listed sums in the filter, and if `marking`, add each as it comes.

    If `listing`, copy those that it held, and count them.
    """
    (words, factor, to_word), noted, count = seen, np.uint64(0), np.uint64(0)
    for at in range(np.uint64(0), np.uint64(size), _LANES):
        if marking:
            lanes = (_ONE << (np.uint64(size) - at if at + _LANES > np.uint64(size) else _LANES)) - _ONE
            held = bloom.add(sums.prints, at, lanes, -REACH, words, factor, to_word)
            lanes &= bloom.straddling(sums.prints, at)
            if lanes:
                held |= bloom.add(sums.prints, at, lanes, REACH, words, factor, to_word)
        else:
            held = bloom.contains(sums.prints, at, 0, words, factor, to_word)
        hits.places[noted], hits.lanes[noted] = at, held
        noted += np.uint64((held != 0) & listing)
    for n in range(noted):
        at, held = hits.places[n], np.uint64(hits.lanes[n])
        while held:
            row, held = at + trailing_zeros(held), held & (held - _ONE)
            into.prints[count], into.origins[count] = sums.prints[row], sums.origins[row]
            count += np.uint64(row < np.uint64(size))
    return int(np.int64(count))


@array_kernel
def match(stored: Side, origins: Array, probing: Side, others: Array, tolerance: np.uint64, to_bucket: np.uint64,
          same: bool, heads: Array, links: Array, found: Array, count: int) -> tuple[int, int]:  # fmt: skip
    """Add to `found`, from row `count` until full, the members of each two sums whose keys match.

    The sums are given by their `origins` in one side, and by `others` in the other. These are hashed, each in the
    buckets at both ends of its reach, in chains through `heads`, whose length is a power of two, and `links`, which has
    two entries for each. A row of `found` has the stored sum first. If the sides are the `same`, a pair is listed one
    way round. A pair that shares a member is not listed. Return the new count, and the number of pairs that matched.
    """
    mask, pairs = np.uint64(len(heads) - 1), 0
    for slot in range(len(heads)):
        heads[slot] = -1
    for row in range(len(others)):
        key = _key(probing, others[row])
        low = ((((key - tolerance) >> to_bucket) * GOLDEN) >> _HALF) & mask
        high = ((((key + tolerance) >> to_bucket) * GOLDEN) >> _HALF) & mask
        links[2 * row], heads[low] = heads[low], 2 * row
        if high != low:
            links[2 * row + 1], heads[high] = heads[high], 2 * row + 1
    for row in range(len(origins)):
        one = origins[row]
        key = _key(stored, one)
        link = heads[(((key >> to_bucket) * GOLDEN) >> _HALF) & mask]
        while link >= 0:
            other, link = others[link >> 1], links[link]
            if not (same and one >= other) and key + tolerance - _key(probing, other) <= tolerance + tolerance:
                pairs += 1
                if count == len(found) or pairs > _MOST_PAIRS:
                    return count, pairs
                count += _append(probing, other, found, count, _append(stored, one, found, count, np.int64(0))) >= 0
    return count, pairs


@inlined_kernel
def _key(side: Side, origin: Any) -> Any:
    return side.outer_keys[np.uint64(origin >> 32)] + side.inner_keys[np.uint64(origin & _LOW_HALF)]


@inlined_kernel
def _append(side: Side, origin: Any, found: Array, count: int, column: Any) -> Any:
    """Copy the members of a sum to `found[count]` from `column`. Return the next column, or −1 if a member recurs."""
    outer, inner = side.outer_members, side.inner_members
    row, outside = side.inner_rows[origin & _LOW_HALF], outer.shape[1]
    for n in range(outside + inner.shape[1] if column >= 0 else 0):
        member = outer[origin >> 32, n] if n < outside else inner[row, n - outside]
        for earlier in range(column):
            if found[count, earlier] >> 1 == member >> 1:
                return -1
        found[count, column] = member
        column += 1
    return column
