"""How many bits serve how many lengths. These guide the search and its advice, and never decide what is true."""

import math

SLOPE = 0.0566  # bits by which each Gram–Schmidt norm of an LLL-reduced basis falls short of the one before
LIFT = 3.0  # log₂ of the last Gram–Schmidt norms, at which the phases of a cycle are some hundredths of a turn
MOST_POINTS = 1100  # of a cubic graph, that contraction reaches with the largest basis

_CONTRACTED = 0.41  # of the points of a cubic graph: the least room with which contraction keeps finding cycles


def bits_needed(m: int) -> float:
    """Roughly the bits at which the lattice method recovers a random cubic graph with `m` lengths in some seconds."""
    return bits_for_points(2 * m / 3)


def bits_for_points(n: float) -> float:
    """The same for `n` points. Denser graphs need somewhat less.

    Up to 400 points it is a fit to trials. Beyond, it is what lifts a basis with room for a part of the points.
    """
    room = _CONTRACTED * n
    return min(34 + 0.52 * n + 0.0000157 * n**3, 34 + room * (SLOPE * room / 2 + LIFT))


def bits_for_lll(n: float) -> float:
    """The bits at which one LLL reduction finds the cycles of a sparse graph with `n` points."""
    return 32 + n * (SLOPE * n / 2 + 0.3)


def ample_bits(count: int) -> float:
    """The bits at which LLL shows every relation among `count` lengths, whatever the graph."""
    return 32 + count * (SLOPE * count / 2 + longest_cycle(count))


def longest_cycle(count: int) -> float:
    """log₂ of the norm of a cycle through all of `count` lengths, with its residual, if each has weight 1."""
    return math.log2(2 * math.sqrt(count))


def room_for(bits: float, lift: float = 0.0) -> int:
    """The number of independent lengths over which LLL spreads `bits` bits, if the last is to keep `lift` of them."""
    return round((math.sqrt(lift * lift + 2 * SLOPE * bits) - lift) / SLOPE)
