"""What an answer says about lengths that came with no errors: were they exact, or rounded?"""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import pairwise

from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._data.result import Reconstruction

_MISPLACED = 8  # squared last places in the residuals of exact lengths, from a few that are on each other's pairs
_TWIN_REACH = 2  # last places between two copies of one point
_LENGTHS_PER_ROUNDING = 25  # rounding puts about one length in four off by one, and hardly ever so few as one in this
_STRAY_REACH = 3  # last places between a rounded length and its distance, whose two ends are rounded too
_SPARSE = 100  # the span over the pairs of points, in last places, from which twins are a surprise
_CYCLES_PER_TWIN, _MOST_TWINS = 64, 2  # so many exact cycles prove the lengths exact, and a close pair or two real


def cycle_count(result: Reconstruction) -> int:
    """The number of independent cycles. Unlike the number of lengths explained, it falls if a point is split in two."""
    distinct = result.method == "complete"  # which gives no pair two lengths, and may have millions
    return (result.explained if distinct else len(set(result.edges) - {None})) - len(result.points) + 1


def may_be_exact(result: Reconstruction) -> bool:
    """Whether an answer that allowed for the last place has hardly used that freedom."""
    total = 0.0
    for residual, tolerance in zip(result.residuals, result.tolerances or (), strict=False):
        total += float(residual / tolerance) ** 2 if residual and tolerance else 0
        if total > _MISPLACED:
            return False
    return bool(result.points)


def unswapped(proposal: Proposal, result: Reconstruction, loose: Measurements) -> Proposal:
    """Exchange the pairs of any two lengths that are a last place apart, if their residuals pull that way."""
    edges, residuals = list(proposal.edges), [result.residuals[row] or 0 for row in loose.rows]
    for short, long in pairwise(range(len(loose))):
        close = 0 < loose.lengths[long] - loose.lengths[short] <= loose.noise[short] + loose.noise[long]
        if close and residuals[short] < residuals[long]:
            edges[short], edges[long] = edges[long], edges[short]
    return replace(proposal, edges=edges)


def strays_show_rounding(result: Reconstruction, loose: Measurements) -> bool:
    """Whether many faults of an exact, nearly complete answer are a stray just beside a missing distance.

    If the user has allowed for the faults, a few such among many exact lengths are chance.
    """
    around = result.circumference or 0
    missing = [result.points[j] - result.points[i] + around * (i > j) for i, j in result.missing_pairs]
    missing = sorted(x / loose.tick for x in missing)
    strays = [k for k, row in enumerate(loose.rows) if not result.edges[row]] if missing else []
    reaches = ((loose.lengths[k], _STRAY_REACH * loose.noise[k]) for k in strays)
    beside = sum(bisect_left(missing, x - reach) < bisect_right(missing, x + reach) for x, reach in reaches)
    by_chance = len(loose) // _LENGTHS_PER_ROUNDING if loose.vouched else 0
    return beside > by_chance and 4 * beside >= min(len(missing), len(strays))


def shows_rounding(result: Reconstruction, loose: Measurements) -> bool:
    """Whether an exact answer has twin points. Rounded lengths fit exactly once enough points are split in two."""
    n, reach = len(result.points), _TWIN_REACH * loose.typical_noise * loose.tick
    if result.labels or len(set(result.edges)) == n * (n - 1) // 2:
        return False
    twins = sum(b - a <= reach for a, b in pairwise(result.points))
    surprising = result.points[-1] - result.points[0] > _SPARSE * n * n * reach / _TWIN_REACH
    return (surprising or twins > _MOST_TWINS) and twins > min(cycle_count(result) // _CYCLES_PER_TWIN, _MOST_TWINS)
