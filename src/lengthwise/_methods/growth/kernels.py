"""The compiled half of meeting in the middle: find the keys of one slice that nearly coincide.

A key is a number modulo 2⁶⁴. A side is every sum of an entry of an outer list and an entry of an inner list, as the
tuple `(outer keys, outer cells, outer last, outer members, inner keys, inner first, inner rows, inner members,
directory)`. Both lists are in order of cell, so that memory is read in order; `inner rows` leads from that order to
the inner members. `directory[c]` is where cell c starts in the inner list, and the two run on past the last cell so
that no slice has to wrap. A sum counts only if the first length of its inner entry comes after the last of its outer,
which lists each set of lengths once. Members that differ in the lowest bit alone, the sign, are the same.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lengthwise._runtime.compiled import kernel

Array = NDArray[Any]
Side = tuple[Array, Array, Array, Array, Array, Array, Array, Array, Array]

MARGIN = 2  # cells between two sums that match: one for the noise, and one for a carry
_MOST_PAIRS = 2**21  # in one call, to keep it short when the lengths lie on a coarse grid and most sums agree
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio, for Fibonacci hashing
_LOW_HALF = 2**32 - 1
_ONE, _LOWER, _HALF, _LOW_SIX = np.uint64(1), np.uint64(26), np.uint64(32), np.uint64(63)

_kernel = kernel(_nrt=False)  # they allocate nothing, which halves the code that Numba makes for them


@_kernel
def sort_by_cell(cells: Array, directory: Array, rows: Array) -> None:
    """Counting sort. Fill `rows` with the order, and the zeroed `directory` (cell count + 1) with each cell's start."""
    for cell in cells:
        directory[cell] += 1
    for cell in range(1, len(directory)):
        directory[cell] += directory[cell - 1]
    for row in range(len(cells)):
        directory[cells[row]] -= 1
        rows[directory[cells[row]]] = row


@_kernel
def gather(side: Side, start: int, width: int, mask: int, keys: Array, origins: Array) -> int:
    """List the sums in cells `start` to `start + width`, modulo `mask + 1`, until `keys` is full, and count them.

    An origin is the outer row in the high 32 bits and the inner position in the low.
    """
    outer_keys, outer_cells, outer_last, _, inner_keys, inner_first, _, _, directory = side
    count = np.uint64(0)  # unsigned indices spare Numba its test for a negative one
    for outer in range(np.uint64(0), np.uint64(len(outer_keys))):
        cell = np.uint64((start - outer_cells[outer]) & mask)
        begin, end = np.uint64(directory[cell]), np.uint64(directory[cell + np.uint64(width)])
        if count + end - begin > np.uint64(len(keys)):
            break
        key, last, origin = outer_keys[outer], outer_last[outer], outer << _HALF
        for inner in range(begin, end):
            keys[count], origins[count] = key + inner_keys[inner], origin + inner
            count += np.uint64(inner_first[inner] > last)
    return int(np.int64(count))


@kernel(inline="always")
def _signature(key: Any, to_bucket: Any, to_word: Any, factor: Any) -> tuple[Any, Any]:
    """The word of a blocked Bloom filter that stands for the bucket of a key, and its two bits there."""
    hashed = (key >> to_bucket) * factor
    return hashed >> to_word, (_ONE << ((hashed >> _HALF) & _LOW_SIX)) | (_ONE << ((hashed >> _LOWER) & _LOW_SIX))


@_kernel
def mark(keys: Array, origins: Array, window: Array, seen: Array, suspects: Array, suspect_origins: Array,
         listing: bool) -> int:  # fmt: skip
    """Put the buckets within reach of each key in the filter `seen`, and count the keys that find theirs there.

    These go to `suspects`, and are counted only if `listing`. `window` is the tolerance, the shift from a key to its
    bucket, the shift from a hash to its word in `seen`, and the odd factor that makes the hash.
    """
    tolerance, to_bucket, to_word, factor = window[0], window[1], window[2], window[3]
    for word in range(len(seen)):
        seen[word] = 0
    count = np.uint64(0)
    for row in range(len(keys)):
        key = keys[row]
        word, bits = _signature(key - tolerance, to_bucket, to_word, factor)
        met = seen[word] & bits == bits
        seen[word] |= bits
        if (key - tolerance) >> to_bucket != (key + tolerance) >> to_bucket:
            word, bits = _signature(key + tolerance, to_bucket, to_word, factor)
            met |= seen[word] & bits == bits
            seen[word] |= bits
        if listing and met:
            suspects[count], suspect_origins[count] = key, origins[row]
            count += _ONE
    return int(np.int64(count))


@_kernel
def sift(side: Side, resume: int, stop: int, start: int, width: int, mask: int, window: Array, seen: Array,
         suspects: Array, suspect_origins: Array) -> tuple[int, int]:  # fmt: skip
    """Like `gather` into `suspects`, for the sums whose bucket is in the filter `seen`.

    It goes from outer row `resume` to `stop`, or until full, and returns the count and the next row.
    """
    outer_keys, outer_cells, outer_last, _, inner_keys, inner_first, _, _, directory = side
    to_bucket, to_word, factor = window[1], window[2], window[3]
    count = np.uint64(0)
    for outer in range(np.uint64(resume), np.uint64(stop)):
        cell = np.uint64((start - outer_cells[outer]) & mask)
        begin, end = np.uint64(directory[cell]), np.uint64(directory[cell + np.uint64(width)])
        if count + end - begin > np.uint64(len(suspects)):
            return np.int64(count), np.int64(outer)  # type: ignore[return-value]
        key = outer_keys[outer]
        for inner in range(begin, end):
            word, bits = _signature(key + inner_keys[inner], to_bucket, to_word, factor)
            if seen[word] & bits == bits:
                suspects[count], suspect_origins[count] = key + inner_keys[inner], (outer << _HALF) + inner
                count += np.uint64(inner_first[inner] > outer_last[outer])
    return np.int64(count), stop  # type: ignore[return-value]


@_kernel
def match(stored: Side, keys: Array, origins: Array, probing: Side, suspects: Array, suspect_origins: Array,
          window: Array, seen: Array, same: bool, heads: Array, links: Array, found: Array,
          count: int) -> tuple[int, int]:  # fmt: skip
    """Add to `found`, from row `count` until full, the members of each stored sum and suspect that match.

    The suspects are few, and marked in the small filter `seen`, so it is they that are hashed: each in the buckets at
    both ends of its reach, in chains through `heads`, whose length is a power of two, and `links`, which has two
    entries for each. A row of `found` has the stored sum first. If the sides are the `same`, a pair is listed one way
    round. A pair that shares a member is not listed. Return the new count, and the number of pairs that matched.
    """
    tolerance, to_bucket, to_word, factor = window[0], window[1], window[2], window[3]
    _, _, _, outer, _, _, rows, inner, _ = stored
    _, _, _, other_outer, _, _, other_rows, other_inner, _ = probing
    mask, pairs = np.uint64(len(heads) - 1), 0
    for slot in range(len(heads)):
        heads[slot] = -1
    for row in range(len(suspects)):
        low = ((((suspects[row] - tolerance) >> to_bucket) * _GOLDEN) >> _HALF) & mask
        high = ((((suspects[row] + tolerance) >> to_bucket) * _GOLDEN) >> _HALF) & mask
        links[2 * row], heads[low] = heads[low], 2 * row
        if high != low:
            links[2 * row + 1], heads[high] = heads[high], 2 * row + 1
    for row in range(len(keys)):
        word, bits = _signature(keys[row], to_bucket, to_word, factor)
        if seen[word] & bits != bits:
            continue
        link = heads[(((keys[row] >> to_bucket) * _GOLDEN) >> _HALF) & mask]
        while link >= 0:
            near = keys[row] + tolerance - suspects[link >> 1] <= tolerance + tolerance
            if near and not (same and origins[row] >= suspect_origins[link >> 1]):
                pairs += 1
                if count == len(found) or pairs > _MOST_PAIRS:
                    return count, pairs
                one, other = origins[row], suspect_origins[link >> 1]
                column = _append(outer, one >> 32, found, count, np.int64(0))
                column = _append(inner, np.int64(rows[one & _LOW_HALF]), found, count, column)
                column = _append(other_outer, other >> 32, found, count, column)
                column = _append(other_inner, np.int64(other_rows[other & _LOW_HALF]), found, count, column)
                count += column >= 0
            link = links[link]
    return count, pairs


@kernel(inline="always")
def _append(members: Array, row: Any, found: Array, count: int, column: Any) -> Any:
    """Copy a row of `members` to `found[count]` from `column`. Return the next column, or −1 if a member recurs."""
    for n in range(members.shape[1]):
        if column >= 0:
            found[count, column] = members[row, n]
            repeated = False
            for earlier in range(column):
                repeated |= found[count, earlier] >> 1 == members[row, n] >> 1
            column = -1 if repeated else column + 1
    return column
