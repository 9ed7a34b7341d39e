"""A part of a network that holds on by two points may have grown upside down."""

from dataclasses import replace

import numpy as np
from scipy.special import pdtrc

from lengthwise._chance.arrays import Mask, within
from lengthwise._methods.vote.conventions import CONCEIVABLE, SURE, SWEEPS, WIDEST
from lengthwise._methods.vote.network import LineNetwork, Points

_FEWEST_POINTS = 8  # two hinges, and three points with their images
_TWINS_TRIED = 4


def folded(network: LineNetwork, tick: float) -> Points | None:
    """If part of the network grew upside down, the points with that part turned over; else None.

    Two points a and b fit every line just as well if all the others go to a + b - x. A part that grew so repeats
    points of the rest as mirror images, and is joined to it by little else than a and b.
    """
    sure = network.sure()
    points, links = sure.points.sharpest(), sure.links
    if len(points) < _FEWEST_POINTS:
        return None
    low, high = np.triu_indices(len(points), 1)
    sums, tolerance = points.position[low] + points.position[high], points.tolerance(tick)
    ordered = np.sort(sums)
    near = within(ordered, ordered, tolerance)
    centre, count = ordered[near.argmax()], int(near.max())
    wide = max(WIDEST * tolerance, float(np.ptp(ordered)) / 100)
    expected = within(ordered, np.array([centre]), wide)[0] * tolerance / wide
    if count < 3 or pdtrc(count - 2, expected) * len(sums) > CONCEIVABLE:
        return None
    twins = np.abs(sums - centre) <= tolerance
    index = np.argsort(sure.points.position)[np.searchsorted(np.sort(sure.points.position), points.position)]
    for pair in list(zip(index[low[twins]], index[high[twins]], strict=True))[:_TWINS_TRIED]:
        side = _sides(sure, pair)
        across = side[links.low] != side[links.high]
        hinges = np.argsort(-sure.at_points(across * 1.0))[:2]
        stray = across & ~np.isin(links.low, hinges) & ~np.isin(links.high, hinges)
        turned = side if side.sum() < (~side).sum() else ~side
        turned[hinges] = False
        if stray.sum() < (1 - SURE) * (turned[links.low] | turned[links.high]).sum():
            turned &= sure.points.known < 0
            return replace(sure.points, position=np.where(turned, centre - sure.points.position, sure.points.position))
    return None


def _sides(network: LineNetwork, pair: tuple[int, int]) -> Mask:
    """Which points a random walk from the first of `pair` reaches more readily than one from the second."""
    graph = network.adjacency(np.ones(len(network.links)))
    degree, heat = np.maximum(graph.sum(1), 1), np.zeros(len(network.points))
    heat[list(pair)] = 1 / degree[pair[0]], -1 / degree[pair[1]]
    for _ in range(2 * SWEEPS):  # half steps
        heat = (heat + graph @ heat / degree) / 2
    return heat > 0
