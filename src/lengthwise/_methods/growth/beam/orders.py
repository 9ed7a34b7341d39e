"""The compiled count of the orders in which a path stays inside the span, and the sites that follow from it.

Positions are in widths of the span. Where the span lies is not known, so all is worked out for `SHIFTS` placements.
"""

from typing import Any, NamedTuple

import numpy as np

from lengthwise._methods.growth.beam.skeleton import FORK, Skeletons
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.span import ASTRAY
from lengthwise._runtime.compiled import inlined_kernel, inner_kernel

SHIFTS = 8
LONGEST_PATH = 10  # lengths in a path whose sites are listed; each one more doubles them

_FAINT = 1e-3  # probability of a site that is not worth listing


class StepTable(NamedTuple):
    """For each step, k or ~k: its key, its rise, and the variance of its key."""

    keys: Array
    rises: Array
    variances: Array


class Placements(NamedTuple):
    """Room for what is known of the span, with a column for each placement."""

    shifts: Array  # to add to a position, so that the span runs from 0 to 1
    posterior: Array
    sites: Array  # for each site, the free ends to expect there
    ahead: Array  # these three are for `count_orders`, with a row for each subset of a path
    behind: Array
    inside: Array


@inner_kernel
def count_orders(start: float, sign: float, path: Array, rises: Array, shifts: Array, orders: Array,
                 inside: Array) -> None:  # fmt: skip
    """For each subset of a `path`, count the `orders` that stay inside the span before they reach its end.

    The path leaves from `start`, and goes backwards if `sign` is −1. `inside` says how far that end is inside.
    """
    sharpness = 1 / (shifts[1] - shifts[0])
    for t in range(SHIFTS):
        orders[0, t] = inside[0, t] = 1
    for subset in range(1, 1 << len(path)):
        position = start - 0.5
        for t in range(SHIFTS):
            orders[subset, t] = 0
        for n in range(len(path)):
            if subset >> n & 1:
                position += sign * rises[path[n]]
                for t in range(SHIFTS):
                    orders[subset, t] += orders[subset ^ 1 << n, t] * inside[subset ^ 1 << n, t]
        for t in range(SHIFTS):
            inside[subset, t] = min(max((0.5 - abs(position + shifts[t])) * sharpness + 0.5, ASTRAY), 1)


@inner_kernel
def list_sites(skeletons: Skeletons, row: int, forks: Array, loose: float, steps: StepTable, span: Placements,
               sites: Array) -> int:  # fmt: skip
    """List and weigh the `sites` of one skeleton, its forks first, and return the count.

    `forks` has their free ends, and any other vertex has `loose`.
    """
    low = high = skeletons.positions[row, 0]
    for n in range(len(forks)):
        site = sites[n]
        site.path, site.subset, site.key, site.position = FORK, n, skeletons.keys[row, n], skeletons.positions[row, n]
        if skeletons.degrees[row, n]:
            low, high = min(low, site.position), max(high, site.position)
        for t in range(SHIFTS):
            span.sites[n, t] = forks[n]
    for t in range(SHIFTS):
        span.shifts[t] = (1 - low - high) / 2 + max(1 - (high - low), ASTRAY) * ((t + 0.5) / SHIFTS - 0.5)
        span.posterior[t] = 1 / SHIFTS
    count, paths, after = len(forks), skeletons.paths[row], 0
    while after < len(paths) and paths[after]:
        first, index = after, paths[after]
        while after < len(paths) and paths[after] == index:
            after += 1
        path = skeletons.steps[row, first:after]
        if 1 < len(path) <= LONGEST_PATH and count + (1 << len(path)) <= len(sites):
            start, end = sites[skeletons.starts[row, first]], sites[skeletons.ends[row, first]]
            count_orders(end.position, -1.0, path, steps.rises, span.shifts, span.behind, span.inside)
            count_orders(start.position, 1.0, path, steps.rises, span.shifts, span.ahead, span.inside)
            total = 0.0
            for t in range(SHIFTS):  # a placement that holds more of the orders is likelier
                span.posterior[t] *= span.ahead[(1 << len(path)) - 1, t]
                total += span.posterior[t]
            for t in range(SHIFTS):
                span.posterior[t] /= total
            count = _list_path(index, start, end, path, loose, steps, span, sites, count)
    for n in range(count):
        sites[n].weight = 0
        for t in range(SHIFTS):
            sites[n].weight += span.posterior[t] * span.sites[n, t]
    return count


@inlined_kernel
def _list_path(index: int, start: Any, end: Any, path: Array, loose: float, steps: StepTable, span: Placements,
               sites: Array, count: int) -> int:  # fmt: skip
    """Add the sites of a path, with its misfit shared among its steps, and return the new count."""
    whole, reached, variance = (1 << len(path)) - 1, start.key, 0.0
    for n in range(len(path)):
        reached, variance = reached + steps.keys[path[n]], variance + steps.variances[path[n]]
    misfit = np.int64(end.key - reached) / variance
    for subset in range(1, whole):
        likeliest = 0.0
        for t in range(SHIFTS):
            through = span.ahead[subset, t] * span.inside[subset, t] * span.behind[whole ^ subset, t]
            span.sites[count, t] = loose * through / span.ahead[whole, t]
            likeliest = max(likeliest, span.sites[count, t])
        if likeliest > _FAINT * loose:
            site, variance, count = sites[count], 0.0, count + 1
            site.path, site.subset, site.key, site.position = index, subset, start.key, start.position
            site.steps, site.of = 0, len(path)
            for n in range(len(path)):
                if subset >> n & 1:
                    site.key += steps.keys[path[n]]
                    site.position += steps.rises[path[n]]
                    site.steps += 1
                    variance += steps.variances[path[n]]
            site.key += np.uint64(np.int64(misfit * variance))
    return count
