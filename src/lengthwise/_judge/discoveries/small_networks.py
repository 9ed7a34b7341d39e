"""Two ways in which a network with few points, or few hubs, can beat chance by far and still be wrong.

The evidence shows that its lines are related, and the decoys test each point as if its neighbours were right. Neither
sees a whole region that lies in the wrong place, because it slid along a pattern or was joined on by chance.
"""

import numpy as np

from lengthwise._chance.evidence import CONVINCING
from lengthwise._chance.lines import Lines
from lengthwise._chance.network import Scheme
from lengthwise._chance.regularity import Regular
from lengthwise._data.errors import Refusal
from lengthwise._data.measurements import Measurements
from lengthwise._geometry.connectivity import adjacency
from lengthwise._judge.answer import Answer
from lengthwise._judge.regular_points import held_core, is_regular

_TELLING = 50  # points, from which a pattern shows in their own differences
_CENTRAL = 0.25  # of the lines; if the points of one relation have so many, the network is as good as small
_FEW_POINTS = 100  # among which one cluster that lies the wrong way is far more than the rate allows
_SMALLEST_CORE = 5  # points; among clustered ones, chance gives a clique of four
_BANDED = 16  # times the median gap between lines that their mean gap is, if they come from a few tight clusters
_BITS_PER_POINT = 3  # of evidence that real short cycles keep, in simulations, when chance has joined them up
_NEARLY_ALL = 0.8  # of the lengths; a network that explains so many leaves no room for the rest of a pattern

_EQUAL_LENGTHS = (
    "No such structure can be trusted: some lengths are equal beyond chance, so the spacing may be regular; if they "
    "measure one pair twice, give each pair once."
)
_JOINED_BY_CHANCE = (
    "Too few bits: the lengths close many short cycles, but chance could have joined them up; known points or "
    "more precise lengths would help."
)


def refuse_hidden_pattern(measurements: Measurements, lines: Lines, answer: Answer, scheme: Scheme) -> None:
    """A network may be a corner of a regular pattern, or the pattern folded onto itself, and hardly show it.

    The signs are relations, left-over lengths that all miss by one difference, and equal lengths, which may be repeats
    but may join pairs that are equally far apart.
    """
    small = len(answer.framework.positions) < _TELLING
    if (small or not _relations_are_marginal(answer)) and is_regular(measurements, answer):
        raise Regular
    if small and _equal_beyond_chance(measurements, lines, answer, scheme):
        raise Refusal(_EQUAL_LENGTHS)


def sure_core(measurements: Measurements, lines: Lines, answer: Answer) -> set[int]:
    """The points that chance cannot have joined on, which are usually all.

    Short cycles are real wherever they lie, so chance lines can join them up, or pin them the wrong way up. Strengths
    and uneven errors speak against such lines, unless the list lies in a few bands, whose sums all fall in bands again.
    Otherwise a small, blind network that leaves lengths over needs more evidence; and if it leaves many and is made of
    triangles, only the core is sure.
    """
    graph, points = answer.framework.graph, set(answer.framework.positions)
    if answer.known or len(points) >= _FEW_POINTS or len(graph) == len(measurements):
        return points
    gaps = np.diff(lines.length)
    if (measurements.strengths or len(set(measurements.noise)) > 1) and gaps.mean() < _BANDED * np.median(gaps):
        return points
    if answer.evidence < CONVINCING + _BITS_PER_POINT * len(points):
        raise Refusal(_JOINED_BY_CHANCE)
    neighbours = adjacency(list(graph.values()))
    on_triangles = sum(not neighbours[u].keys().isdisjoint(neighbours[v]) for u, v in graph.values())
    core = held_core(neighbours) if 2 * on_triangles >= len(graph) and _leaves_many(measurements, answer) else points
    if len(core) < min(_SMALLEST_CORE, len(points)):
        raise Refusal(_JOINED_BY_CHANCE)
    return core


def _relations_are_marginal(answer: Answer) -> bool:
    """Whether they are differences that recur among points with few lines, as among an atom's highest levels."""
    edges = answer.framework.graph.values()
    related = ({vertex for pair in group for vertex in pair} for group in answer.recurring)
    touching = [sum(not points.isdisjoint(edge) for edge in edges) for points in related]
    return bool(touching) and max(touching) < _CENTRAL * len(edges)


def _equal_beyond_chance(measurements: Measurements, lines: Lines, answer: Answer, scheme: Scheme) -> bool:
    """Whether the network has equal lengths, and leaves room among the others for a pattern that would give them."""
    repeats = lines.repeats
    equal = (repeats.odds > 1) & np.isin(repeats.original, scheme.line)
    if measurements.statistical:  # two measurements never agree to the last digit, so such a row was copied
        equal &= repeats.length != lines.length[repeats.original]
    if equal.sum() > 1:  # a pattern that is folded onto itself explains nearly everything, by giving equals one pair
        return len(answer.framework.graph) < len(measurements)
    # Most measured lists have one blend or close pair.
    return bool(equal.any()) and not measurements.statistical and _leaves_many(measurements, answer)


def _leaves_many(measurements: Measurements, answer: Answer) -> bool:
    return len(answer.framework.graph) < _NEARLY_ALL * len(measurements)
