"""The known ears of a sure piece that are sure as well, alone or because two of them begin alike.

Two ears that leave one site along the same lengths, and then part, make a *tripod*. The second is then a shorter ear
of the first, and so far less likely to be chance. A large piece has many, which a sweep would add one rank at a time.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from lengthwise._methods.growth.beam.likelihood import WeighedEar
from lengthwise._methods.growth.beam.pairs import KnownSums
from lengthwise._methods.growth.kernels import Array
from lengthwise._methods.growth.piece import lengths_of
from lengthwise._methods.growth.prior import SURE

_CROWD = 8  # ears that begin alike, beyond which the less likely ones are not paired


def sure_ears(ears: Sequence[WeighedEar], sums: KnownSums, by_terms: Array) -> list[WeighedEar]:
    """Those of the `ears` that are sure, the best first. The odds of an ear are in proportion to `by_terms`."""
    anywhere = defaultdict[int, float](float)
    for ear in ears:
        anywhere[ear.row] += ear.odds
    odds = {ear: ear.odds / (1 + (anywhere[ear.row] - ear.odds)) for ear in ears}
    best = dict(odds)
    for one, other, shared in _tripods(sorted(ears, key=lambda ear: -odds[ear]), sums):
        shorter, longer = sorted(sums.terms.item(ear.row) for ear in (one, other))
        gain = by_terms[max(shared, longer - shared)] / by_terms[longer] / math.comb(shorter, shared)
        both = gain * odds[one] * odds[other] / (1 + odds[one] + odds[other])
        best[one], best[other] = max(best[one], both), max(best[other], both)
    return sorted((ear for ear in ears if best[ear] >= SURE), key=lambda ear: -best[ear])


def _tripods(ears: Sequence[WeighedEar], sums: KnownSums) -> Iterator[tuple[WeighedEar, WeighedEar, int]]:
    """The pairs of ears that share one end and some steps from it, but nothing else; and how many steps."""
    leaving = defaultdict(list)
    for ear in ears:
        steps = sums.steps_of(ear.row)
        lengths = lengths_of(steps)
        for site, far, outward in (ear.start, ear.end, steps), (ear.end, ear.start, [~step for step in steps]):
            for size in range(1, len(steps)):
                for first in combinations(sorted(outward), size):
                    leaving[site, first].append((ear, far, lengths))
    for (_, first), group in leaving.items():
        for (one, end, lengths), (other, other_end, other_lengths) in combinations(group[:_CROWD], 2):
            if end != other_end and len(lengths & other_lengths) == len(first):
                yield one, other, len(first)
