"""Write trusted answers down as a `Reconstruction`: in the input's order and unit, with a status and a reason."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar, cast

from lengthwise._data.display import counted
from lengthwise._data.error_model import SIGMAS, ErrorModel
from lengthwise._data.measurements import Edge, Measurements
from lengthwise._data.numerals import Exact, ratio, shorten
from lengthwise._data.propagation import point_uncertainties
from lengthwise._data.result import Reconstruction, Status
from lengthwise._geometry.connectivity import cut_vertices, cuts
from lengthwise._geometry.framework import Framework
from lengthwise._geometry.layout import FINE
from lengthwise._geometry.pair_framework import PairFramework
from lengthwise._judge.answer import Answer
from lengthwise._judge.argument import Argument
from lengthwise._judge.pair_report import pair_fields

Item = TypeVar("Item")

_NAMED = 8  # vertices that a reason lists by name
_FIT = {
    ErrorModel.EXACT: "exactly",
    ErrorModel.NOISE: "within the noise",
    ErrorModel.LAST_PLACE: "to the last written place, though not exactly",
    ErrorModel.UNCERTAINTY: "within their uncertainties",
}


def failure(measurements: Measurements, reason: str) -> Reconstruction:
    """The result when nothing is trusted."""
    nothing, around = (None,) * len(measurements), measurements.circumference
    return Reconstruction(
        status=Status.FAILED,
        reason=reason,
        edges=nothing,
        residuals=nothing,
        error_model=measurements.error_model,
        circumference=around and ratio(*(around * measurements.tick).as_integer_ratio()),
    )


def conclude(argument: Argument, answers: list[Answer], others: list[Answer], remark: str) -> Reconstruction:
    """The result for the first of some rival `answers`, with the separate graphs `others` and the method's `remark`."""
    measurements, (best, *rivals) = argument.measurements, answers
    result = replace(
        _describe(argument, best),
        alternatives=tuple(_with_status(measurements, _describe(argument, x), x, len(rivals)) for x in rivals),
        others=tuple(_with_status(measurements, _describe(argument, x), x, 0) for x in others),
    )
    return _with_status(measurements, result, best.remarking(remark), len(rivals))


def by_row(measurements: Measurements, items: Iterable[tuple[int, Item]]) -> tuple[Item | None, ...]:
    """Something for each of some lengths, in the order of the input, with None for the rest."""
    listed: list[Item | None] = [None] * len(measurements)
    for k, item in items:
        listed[measurements.rows[k]] = item
    return tuple(listed)


def named(labels: Sequence[Hashable]) -> str:
    """The first few of some vertices, for a reason."""
    return ", ".join(shorten(str(label), 20) for label in labels[:_NAMED]) + ", …" * (len(labels) > _NAMED)


def _with_status(measurements: Measurements, result: Reconstruction, answer: Answer, rivals: int) -> Reconstruction:
    """The one place where the answers to the four questions become a status, and a sentence that explains it."""
    m, n, unexplained = len(result.edges), len(result.points), len(result.edges) - result.explained
    doubts = list(answer.doubts)
    if result.flips:
        kind = "cut vertex" if measurements.graph else "cut pair"
        doubts.append(f"parts of it can be turned over about {counted(len(result.flips), kind)}")
    if rivals:
        doubts.append(f"{counted(rivals, 'other answer')} can explain the same lengths")
    status = Status.PARTIAL if unexplained else Status.AMBIGUOUS if doubts else Status.SOLVED
    share = f"{m - unexplained:,} of" if unexplained else "all"
    clauses = [f"{n:,} points explain {share} {m:,} lengths {_FIT[result.error_model]}, {answer.proof}", *doubts]
    if result.missing_pairs:
        lacking = counted(len(result.missing_pairs), "arc" if result.circumference else "pair")
        clauses.append(f"there is no length for {lacking}")
    if result.error_scale > 1:
        clauses.append(f"the errors are {result.error_scale:.2g} times those stated, so the uncertainties are scaled")
    if result.others:
        held = counted(sum(other.explained for other in result.others), "length")
        clauses.append(f"there is more: {held} in {counted(len(result.others), 'separate graph')}, given as `others`")
    placed = set(result.labels or ())
    if missing := [label for label in measurements.labels if label not in placed]:
        clauses.append(f"the lengths do not fix {counted(len(missing), 'vertex')} ({named(missing)})")
    clauses += [remark[0].lower() + remark[1:].rstrip(".") for remark in answer.remarks]
    return replace(result, status=status, reason="; ".join(clauses) + ".")


def _describe(argument: Argument, answer: Answer) -> Reconstruction:
    """Everything but the status and the reason. Unless it is placed in a frame, the answer starts at 0."""
    measurements, framework = argument.measurements, answer.framework
    order, positions = _ascending(measurements, framework, answer.placed)
    rank = {vertex: i for i, vertex in enumerate(order)}
    above, below = measurements.tick.numerator, measurements.tick.denominator * FINE
    if isinstance(framework, PairFramework):
        fields, reached = pair_fields(measurements, framework, rank, answer.error_scale), set(rank)
    else:
        fields = _graph_fields(measurements, answer, positions, rank)
        reached = {vertex for edge in framework.graph.values() for vertex in edge} if answer.known else set()
    used = {x for vertex, x in answer.known.items() if vertex in reached}
    known = {vertex: ratio(x * FINE * above, below) for vertex, x in answer.known.items()}
    unreached = (x for x in measurements.known_points if answer.known and x not in used)
    result = Reconstruction(
        status=Status.PARTIAL,
        reason="",
        points=tuple(ratio(positions[vertex] * above, below) for vertex in order),
        labels=tuple(measurements.labels[vertex] for vertex in order) if measurements.graph else None,
        evidence=round(float(answer.evidence), 1),
        error_model=measurements.error_model,
        error_scale=round(answer.error_scale, 2),
        unconfirmed=tuple(sorted(measurements.rows[k] for k in answer.unconfirmed)),
        known=tuple(map(known.get, order)) if known else None,
        known_unreached=tuple(ratio(x * FINE * above, below) for x in unreached),
        **fields,
    )
    return argument.annotated(result, answer, rank)


def _graph_fields(
    measurements: Measurements, answer: Answer, positions: dict[int, int], rank: dict[int, int]
) -> dict[str, Any]:
    """The fields that come from the lengths one by one. `pair_fields` gives them for a complete graph."""
    graph = answer.framework.graph
    above, below = measurements.tick.numerator, measurements.tick.denominator * FINE

    @cache
    def in_units(fine: int, divisor: int = 1) -> Exact:
        return ratio(fine * above, below * divisor)

    def errors(scales: Sequence[float] | None) -> tuple[Exact, ...]:
        fine = (max(1, round(FINE * scale)) for scale in scales) if scales else [FINE] * len(measurements)
        divisor = SIGMAS if measurements.statistical else 1
        each = (in_units(bound * scale, divisor) for bound, scale in zip(measurements.noise, fine, strict=True))
        return cast(tuple[Exact, ...], by_row(measurements, enumerate(each)))

    pairs = ((k, (rank[u], rank[v]) if rank[u] < rank[v] else (rank[v], rank[u])) for k, (u, v) in graph.items())
    gaps = ((k, measurements.lengths[k] * FINE - abs(positions[v] - positions[u])) for k, (u, v) in graph.items())
    edges, tolerances = by_row(measurements, pairs), None if measurements.exact else errors(answer.scales)
    fixed = [rank[vertex] for vertex in answer.fixed] or [0]
    sigmas = tolerances if measurements.statistical else None
    return {
        "edges": edges,
        "residuals": by_row(measurements, ((k, in_units(gap)) for k, gap in gaps)),
        "flips": () if len(fixed) > 1 else _flips(edges, len(rank), labeled=bool(measurements.graph)),
        "tolerances": tolerances,
        "point_uncertainties": point_uncertainties(len(rank), edges, sigmas, fixed) if sigmas else None,
        "stated_errors": errors(None) if answer.scales else None,
    }


def _ascending(measurements: Measurements, framework: Framework, placed: bool) -> tuple[list[int], dict[int, int]]:
    """The vertices in order and their positions, reflected by the documented rule."""
    positions = framework.positions
    if not placed:
        first, last = min(positions.values()), max(positions.values())
        forward, backward = {v: x - first for v, x in positions.items()}, {v: last - x for v, x in positions.items()}
        if measurements.statistical:  # energy levels crowd towards the top
            positions = max(forward, backward, key=lambda x: sum(x.values()))
        else:
            positions = min(forward, backward, key=lambda x: sorted(x.values()))
    return sorted(positions, key=positions.__getitem__), positions


def _flips(edges: tuple[Edge | None, ...], n: int, labeled: bool) -> tuple[tuple[int, ...], ...]:
    if len(set(edges) - {None}) == n * (n - 1) // 2:
        return ()
    return tuple([(v,) for v in cut_vertices(edges)] if labeled else cuts(edges))
