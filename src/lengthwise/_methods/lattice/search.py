"""The lattice method from end to end. The manual's page on it has the mathematics.

1. `problem` makes a lattice in which every cycle is a short vector.
2. `reduction` feeds a `basis` of it the bits of the lengths, a few at a time. Small ones are reduced in `exact`.
3. `relations` keeps the short vectors that `chance` cannot explain, and knows when they make a whole graph.
4. `contraction` closes cycles through the lengths for which the basis has no room.
5. `attempts` repeats 2 to 4, each time from a new `start` that builds on the cycles found.
"""

import math
import random
import sys
from dataclasses import replace
from itertools import count

from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._methods.lattice.attempts import MOST_DIMENSIONS, SMALL, TINY, Attempts
from lengthwise._methods.lattice.chance import naming_bits
from lengthwise._methods.lattice.estimates import MOST_POINTS, ample_bits, bits_for_lll, bits_for_points, bits_needed
from lengthwise._methods.lattice.problem import Lattice, lattices_of, sample
from lengthwise._methods.lattice.relations import TRUSTED, Relations
from lengthwise._runtime.budget import Budget

_HOPELESS = 0.5  # of the estimated bits, below which not even a dense graph comes out
_BEFORE_KERNELS = 4  # small problems that FLINT solves first; a process that brings more is taken to have many
_BEFORE_KERNELS_IF_TINY = 200  # since on a tiny list they save only a millisecond or two

_small_problems = count()


def propose(measurements: Measurements, budget: Budget) -> Proposal:
    """Find the cycles as short vectors of a lattice, and return their graph.

    Raises `Refusal` if there is no cycle to return.
    """
    rng = random.Random(budget.seed)
    lengths = sample(measurements, rng)
    lattices = _worth_reducing(measurements, lengths)
    with budget.stage("relations"):
        if whole := _small_and_easy(lattices[0], lengths, budget):
            return whole
        relations, certain = Relations(measurements, lengths, budget), False
        for lattice in lattices:
            exhausted = relations.whole or Attempts(lattice, relations, budget, rng).run()
            if certain := bool(relations.whole) or (exhausted and len(lattice.grades) == len(lengths)):
                break
    proposal = relations.proposal()
    if any(proposal.edges):
        return proposal if certain or all(proposal.edges) else replace(proposal, remark=_advice(lattices[0]))
    if relations.rank:
        raise Refusal("No such structure: the lengths satisfy relations, but those are not the cycles of a graph.")
    if certain:
        raise Refusal("No such structure: there are bits enough to show every cycle, and the lengths close none.")
    raise Refusal(f"Too few bits to find a cycle, if there is one: {_advice(lattices[0])}.")


def _worth_reducing(measurements: Measurements, lengths: list[int]) -> list[Lattice]:
    """The lattices of `lengths` that have bits enough to show a cycle. Raises `Refusal` if there is none."""
    fewest = len(measurements.labels) or math.sqrt(2 * len(set(measurements.lengths)))  # points, in a complete graph
    if fewest > MOST_DIMENSIONS:
        kind = "labeled" if measurements.graph else "dense"
        raise Refusal(
            f"Too many points for the lattice, whose limit in a {kind} graph is {MOST_DIMENSIONS}; "
            "method 'growth' has no limit."
        )
    if not lengths:
        raise Refusal("Too few bits: no length is clear of its own noise.")
    lattices, least = lattices_of(measurements, lengths), 0.0
    if len(lengths) > SMALL:
        least = max(naming_bits(len(measurements), 3, 3) + TRUSTED, _HOPELESS * bits_for_points(fewest))
    if not (hopeful := [lattice for lattice in lattices if lattice.bits >= least]):
        raise Refusal(f"Too few bits: {_advice(lattices[0])}.")
    return hopeful


def _small_and_easy(lattice: Lattice, lengths: list[int], budget: Budget) -> Proposal | None:
    """The graph of a small list with bits to spare, if the kernels show at once that it is the only one.

    They are several times faster than FLINT, but take as long to load as dozens of such lists. Any other outcome is
    thrown away, so that the answer does not depend on which of the two ran.
    """
    if len(lengths) > SMALL or lattice.bits < bits_for_lll(lattice.points):
        return None
    soon_repaid = len(lengths) > TINY or "numba" in sys.modules  # importing Numba is most of the cost
    if next(_small_problems) < (_BEFORE_KERNELS if soon_repaid else _BEFORE_KERNELS_IF_TINY):
        return None
    relations = Relations(lattice.measurements, lengths, budget)
    if not relations.whole:
        Attempts(lattice, relations, budget, random.Random(budget.seed)).try_once()
    return relations.whole


def _advice(lattice: Lattice) -> str:
    """A clause on the bits that would do."""
    m, having = len(lattice.measurements), f"the lattice has {lattice.bits:,} bits"
    if 2 * m / 3 > MOST_POINTS and not lattice.measurements.graph:
        dense, largest = bits_for_points(math.sqrt(2 * m)), bits_for_points(MOST_POINTS)
        needs = f"{dense:,.0f} for a complete graph, or {largest:,.0f} for {MOST_POINTS:,} points of degree 3"
        return f"{having}, and needs about {needs}"
    if not lattice.measurements.graph and lattice.bits < bits_needed(m):
        return f"{having}, and a cubic graph with {m:,} lengths needs about {math.ceil(bits_needed(m)):,}"
    ample = ample_bits(len(lattice.measurements.labels) or m)
    if lattice.bits < ample:
        return f"{having}, and about {ample:,.0f} would show every cycle, however long"
    return f"{having} in most lengths, and would need as many in the coarsest"
