"""The lattice in exact arithmetic: for small problems, which need no compiling then, and when doubles give out."""

import math

import numpy as np

from lengthwise._chance.rank import as_floats, profile
from lengthwise._methods.exact_lll import reduce_exactly
from lengthwise._methods.lattice.estimates import ample_bits, bits_for_lll, longest_cycle
from lengthwise._methods.lattice.problem import Lattice
from lengthwise._methods.lattice.relations import Relations
from lengthwise._methods.lattice.start import Start, Vector
from lengthwise._runtime.budget import Budget

_STEP = 44  # bits a round; once there are relations, entries beyond a double make FLINT ten times slower


def search_exactly(lattice: Lattice, start: Start, relations: Relations, budget: Budget) -> bool:
    """Offer the vectors of an LLL-reduced basis, and say whether it is certain that none is missing.

    It begins with the bits that a sparse graph needs, and feeds in more until no cycle could be hidden.
    """
    order, vectors = start.order, start.vectors
    top = lattice.measurements.lengths[min(order)].bit_length()
    ample, shift = top - round(ample_bits(len(order))), top - round(bits_for_lll(lattice.points))
    while True:
        shift = max(shift, ample, lattice.floor)
        weights = dict(zip(order, lattice.weights_at(shift, order), strict=True))
        rows = reduce_exactly(_rows(lattice, vectors, weights, shift), budget)
        vectors = [{k: x // weights[k] for k, x in zip(order, row, strict=True) if x} for _, *row in rows]
        trusted = relations.offer(vectors)
        if relations.whole or shift == ample or _excludes_cycles(rows, trusted, max(weights.values())):
            return True
        if shift == lattice.floor:
            return False
        shift -= _STEP


def _rows(lattice: Lattice, vectors: list[Vector], weights: dict[int, int], shift: int) -> list[list[int]]:
    """For each vector, its residual and then its weighted coefficients."""
    lengths = dict(zip(weights, lattice.lengths_at(shift, list(weights)), strict=True))
    return [
        [sum(x * lengths[k] for k, x in vector.items()), *(vector.get(k, 0) * weight for k, weight in weights.items())]
        for vector in vectors
    ]


def _excludes_cycles(rows: list[list[int]], trusted: list[bool], heaviest: int) -> bool:
    """Whether every vector outside the span of the trusted rows is longer than a cycle can be."""
    others = profile(as_floats(rows)[np.argsort(np.logical_not(trusted), kind="stable")])[sum(trusted) :]
    return bool(others.min(initial=math.inf) > math.log2(heaviest) + longest_cycle(len(rows)))
