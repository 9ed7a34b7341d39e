"""Put an answer into the formula for evidence, as a whole and ear by ear."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from lengthwise._chance.counting import log2_choose
from lengthwise._chance.density import earned_bits, windows
from lengthwise._chance.evidence import evidence, uniform_naming
from lengthwise._data.measurements import Measurements
from lengthwise._geometry.layout import Graph
from lengthwise._judge.answer import Answer
from lengthwise._judge.fit import standard_scores

MARGIN = 10  # bits for one cycle of a trusted answer: at worst one list in a thousand has a false cycle of that kind
WORK = 60_000  # lengths, summed over the graphs that one check tries with a part left out: about a quarter of a second


class Weighing:
    """What the lengths of one answer earn against chance.

    Attributes
    ----------
    distinct
        The most precise length on each pair. A repeated measurement is no evidence for the graph.
    window, earned
        For each length of the list, log₂ of the width of its error, and the bits saved by predicting it so closely.
    """

    def __init__(self, measurements: Measurements, answer: Answer) -> None:
        self.measurements, self.answer = measurements, answer
        graph, noise = answer.framework.graph, measurements.noise
        loosest_first = sorted(graph, key=noise.__getitem__, reverse=True)
        on_pair = {(u, v) if u < v else (v, u): k for k in loosest_first for u, v in [graph[k]]}
        self.distinct = {k: graph[k] for k in sorted(on_pair.values())}
        self.window = windows(measurements) + (np.log2(answer.scales) if answer.scales else 0)
        self.earned = earned_bits(measurements, self.window, answer.free_bits)
        self.size, self.spare = len(answer.framework.positions), len(measurements) - len(graph)
        self.any_pair = 2 * math.log2(self.size) - 2  # bits; with the sign of a length, they name two points

    @cached_property
    def evidence(self) -> float:
        """That of the whole answer."""
        return self.of(self.distinct, self.spare)

    @cached_property
    def typical_length(self) -> int:
        """The one that earns the median over the answer."""
        rows = list(self.distinct)
        return rows[int(self.earned[rows].argsort()[len(rows) // 2])]

    @property
    def typical_closing(self) -> float:
        """The bits that a cycle of a few typical lengths earns."""
        return float(self.earned[self.typical_length]) - bool(self.typical_window)

    def of(self, part: Graph, spare: int) -> float:
        """The evidence for a connected `part` of the distinct lengths, if `spare` others might have been chosen."""
        rows, number = list(part), dict[int, int]()
        ends = np.array([number.setdefault(v, len(number)) for v in chain.from_iterable(part.values())]).reshape(-1, 2)
        naming = uniform_naming(ends, len(part) + spare, labeled=self.measurements.graph is not None)
        misfit = sum(self._misfits[k] for k in rows) if self.measurements.statistical else None
        lengths, noise, earned = self.measurements.lengths, self.measurements.noise, self.earned.copy()
        for j, k in pairwise(sorted(part)):
            if lengths[k] - lengths[j] <= noise[j] + noise[k]:  # chance may repeat a length, and then it is cheap
                earned[[j, k]] = np.minimum(earned[[j, k]], math.log2(len(lengths)))
        return evidence(ends, (earned + self.window)[rows], self.window[rows], naming, misfit=misfit)

    def closing(self, lengths: Sequence[int]) -> float:
        """The bits earned by a path of these `lengths` that joins two placed points."""
        window, spread = self._as_lists
        widths, power = [self.typical_window, *(window[k] for k in lengths)], 2 if self.measurements.statistical else 1
        widest = max(widths)
        together = widest and widest + math.log2(sum(2 ** (power * (width - widest)) for width in widths)) / power
        return max(spread[k] for k in lengths) - together

    def pays(self, ear: Sequence[int], spare: int, places: float) -> bool:
        """Whether chance cannot explain that the lengths in `ear`, out of `spare` more, close a cycle.

        `places` is log₂ of the number of places where they could have closed one, such as `any_pair`.
        """
        cost: float = len(ear) + MARGIN
        if self.measurements.graph is None:
            cost += log2_choose(spare + len(ear), len(ear)) + places
        return self.closing(ear) >= cost

    def is_rare(self, k: int) -> bool:
        """Whether length k is unlikely to equal another by accident."""
        return bool(self.earned[k] - 1 >= math.log2(len(self.measurements)) + MARGIN)

    @cached_property
    def _as_lists(self) -> tuple[list[float], list[float]]:
        return self.window.tolist(), (self.earned + self.window).tolist()

    @cached_property
    def typical_window(self) -> float:
        """The median of `window` over the answer."""
        return float(np.sort(self.window[list(self.distinct)])[(len(self.distinct) - 1) // 2])

    @cached_property
    def _misfits(self) -> dict[int, float]:
        bits = standard_scores(self.measurements, self.answer) ** 2 / math.log(4)
        return dict(zip(self.answer.framework.graph, bits.tolist(), strict=True))
