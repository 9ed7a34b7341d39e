"""Check the arguments of `reconstruct`, and turn them into `Measurements`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from lengthwise._data.error_model import SIGMAS
from lengthwise._data.errors import InputError
from lengthwise._data.measurements import Measurements
from lengthwise._data.numerals import MAX_DIGITS, Numeral, percentage, ratio, shorten, to_text
from lengthwise._solve.arguments import (
    Number,
    Numbers,
    is_single,
    read_each,
    read_graph,
    read_items,
    read_number,
    read_numerals,
    read_real,
    read_whole,
)
from lengthwise._solve.columns import Column, Lengths, column_of, common_denominator, read_lengths
from lengthwise._solve.precision import in_binary

_NOTHING = Column(())
_FIRST_FEW = 64  # numbers whose greatest common divisor is nearly always that of them all


def measure(
    lengths: Numbers,
    noise: Number | Numbers | None = None,
    uncertainty: Number | Numbers | None = None,
    graph: Any = None,
    known_points: Numbers | None = None,
    known_uncertainty: Number | Numbers | None = None,
    strengths: Iterable[Number | None] | None = None,
    *,
    circumference: Number | None = None,
    missing: Number = 0,
    extra: Number = 0,
    merged: bool = False,
) -> list[Measurements]:
    """The ways to read the input: one if it states its errors, or else exact and then good to the last place."""
    if noise is not None and uncertainty is not None:
        raise InputError("Give noise or uncertainty, not both: one is a hard bound, the other a standard deviation.")
    if not isinstance(merged, int | np.bool_) or merged not in (True, False):
        raise InputError("merged must be True or False.")
    if not len(items := read_items("lengths", lengths)):
        raise InputError("There are no lengths.")
    statistical, stated = uncertainty is not None, noise is not None or uncertainty is not None
    given = read_lengths(items, stated)
    known = [] if known_points is None else _positions("known_points", read_items("known_points", known_points), given)
    circle = _NOTHING if circumference is None else _circle(circumference, given)
    if statistical:
        bounds = _uncertainties(_errors("uncertainty", uncertainty, given), given, bool(circle.numerators))
    else:
        bounds = given.last_places if noise is None else _errors("noise", noise, given)

    fields = _in_ticks(given, bounds, column_of(known) if known else _NOTHING, circle)
    if graph is not None:
        pairs, fields["labels"] = read_graph(graph, len(items))
        fields["graph"] = tuple(pairs[row] for row in fields["rows"])
    loose = Measurements(
        **fields,
        statistical=statistical,
        assumed=not stated and any(fields["noise"]),
        missing=read_whole("missing", missing, least=0),
        extra=read_whole("extra", extra, least=0),
        merged=bool(merged),
    )
    if circumference is not None:
        _check_circle(loose)
    if strengths is not None:
        loose = _with_strengths(loose, strengths)
    if known_uncertainty is not None:
        loose = _with_known_uncertainty(loose, known, known_uncertainty)
    return [_without_errors(loose), loose] if loose.assumed else [loose]


def _positions(name: str, items: Any, lengths: Lengths) -> list[Numeral]:
    values = read_numerals(name, items, signed=True)
    return in_binary(values, items) if lengths.binary else values


def _circle(circumference: Number, lengths: Lengths) -> Column:
    if not (value := read_number("circumference", circumference)).numerator:
        raise InputError("circumference must be more than 0.")
    return column_of(in_binary([value], [circumference]) if lengths.binary else [value])


def _check_circle(measurements: Measurements) -> None:
    around = measurements.circumference or 0

    def shown(ticks: int) -> str:
        return shorten(to_text(ratio(*(ticks * measurements.tick).as_integer_ratio())))

    share = 2 if measurements.assumed else 1  # rounding moves a length by only half of its last place
    arcs = zip(measurements.rows, measurements.lengths, measurements.noise, strict=True)
    too_long = [(row, length) for row, length, bound in arcs if share * (length - around) > bound]
    if len(too_long) > measurements.extra:
        row, length = min(too_long)
        raise InputError(
            f"lengths[{row}] is {shown(length)}, which is longer than the circumference, {shown(around)}. "
            f"Check their units, or if such lengths are strays, give extra={len(too_long)} or more."
        )
    for point in measurements.known_points:
        if not 0 <= point < around:
            raise InputError(f"known_points must lie from 0 to below the circumference, but one is {shown(point)}.")


def _errors(name: str, option: Any, lengths: Lengths) -> Column:
    """The error of each length, in the order of its column. A percentage is that share of the length as given."""
    numerators, denominator = lengths.column
    if is_single(option):
        option = option[()] if isinstance(option, np.ndarray) else option
        if (share := _share(name, option)) is not None:
            return Column([x * share.numerator for x in numerators], denominator * share.denominator)
        value = read_number(name, option)
        return Column([value.numerator], value.denominator)
    items = list(read_each(name, option, len(numerators)))
    rows = lengths.rows or range(len(items))
    for row, numerator in zip(rows, numerators, strict=True):
        if isinstance(items[row], str) and (share := _share(f"{name}[{row}]", items[row])) is not None:
            items[row] = share * Fraction(numerator, denominator)
    values = read_numerals(name, items)
    return column_of([values[row] for row in rows])


def _share(place: str, item: object) -> Fraction | None:
    try:
        return percentage(item)
    except InputError as error:
        raise InputError(f"{place}: {error}.") from None


def _uncertainties(sigmas: Column, lengths: Lengths, on_a_circle: bool) -> Column:
    """As bounds. None may be 0, but a circle's length of 0 is no arc, and a percentage of it is nothing."""
    least = min(filter(None, sigmas.numerators), default=0)
    rows = lengths.rows or range(len(sigmas.numerators))
    for row, sigma, length in zip(rows, sigmas.numerators, lengths.column.numerators, strict=False):
        if not sigma and (length or not on_a_circle or not least):
            place = f"uncertainty[{row}]" if len(sigmas.numerators) > 1 else "uncertainty"
            raise InputError(f"{place} is zero; for exact lengths, give no uncertainty.")
    return Column([SIGMAS * (sigma or least) for sigma in sigmas.numerators], sigmas.denominator)


def _in_ticks(given: Lengths, bounds: Column, known: Column, circle: Column) -> dict[str, Any]:
    """Fields of `Measurements`: everything on the largest unit that divides it all, sorted by length."""
    columns, count = (given.column, bounds, known, circle), len(given.column.numerators)
    scale = common_denominator({column.denominator for column in columns}, count)
    lengths, noise, points, around = (_times(column.numerators, scale // column.denominator) for column in columns)
    largest = max(lengths[-1] if given.rows else max(lengths), *noise, *map(abs, points), *around)
    if largest.bit_length() > 4 * MAX_DIGITS + scale.bit_length():
        raise InputError(f"A number has more than the limit of {MAX_DIGITS:,} digits.")
    if (factor := _common_factor(lengths, *set(noise), *points, *around)) > 1:
        lengths, noise, points, around = ([x // factor for x in xs] for xs in (lengths, noise, points, around))
    rows = given.rows
    if len(noise) > 1 or not rows:
        order = sorted(range(count), key=noise.__getitem__) if len(noise) > 1 else list(range(count))
        order.sort(key=lengths.__getitem__)
        lengths, rows = [lengths[k] for k in order], [rows[k] for k in order] if rows else order
        noise = [noise[k] for k in order] if len(noise) > 1 else noise
    return {
        "lengths": tuple(lengths),
        "noise": tuple(noise) * (count // len(noise)),
        "rows": tuple(rows),
        "tick": Fraction(factor, scale),
        "known_points": tuple(sorted(set(points))),
        "circumference": around[0] if around else None,
    }


def _times(values: Sequence[int], factor: int) -> Sequence[int]:
    return values if factor == 1 else [x * factor for x in values]


def _common_factor(lengths: Sequence[int], *more: int) -> int:
    factor = math.gcd(*more, *lengths[:_FIRST_FEW])
    return 1 if factor == 1 else math.gcd(factor, *lengths) or 1


def _without_errors(measurements: Measurements) -> Measurements:
    """The same lengths, in the same order, taken as exact."""
    around, sigmas = measurements.circumference, measurements.known_uncertainty
    exact = replace(measurements, noise=(0,) * len(measurements), assumed=False)
    if (factor := _common_factor(measurements.lengths, *measurements.known_points, around or 0)) == 1:
        return exact
    return replace(
        exact,
        lengths=tuple(x // factor for x in measurements.lengths),
        tick=measurements.tick * factor,
        circumference=around and around // factor,
        known_points=tuple(x // factor for x in measurements.known_points),
        known_uncertainty=sigmas and tuple(x / factor for x in sigmas),
    )


def _with_strengths(measurements: Measurements, strengths: Iterable[Number | None]) -> Measurements:
    listed = read_items("strengths", strengths)
    if len(listed) != len(measurements):
        raise InputError(f"strengths has {len(listed)} values for {len(measurements)} lengths; give one for each.")
    values = [math.nan if _is_blank(x) else read_real(f"strengths[{row}]", x) for row, x in enumerate(listed)]
    if math.inf in values:
        raise InputError(f"strengths[{values.index(math.inf)}] is too large.")
    keys = zip(measurements.lengths, measurements.noise, measurements.rows, strict=True)
    rows = tuple(key[2] for key in sorted(keys, key=lambda key: (*key[:2], values[key[2]] >= 0 and values[key[2]])))
    return replace(measurements, rows=rows, strengths=tuple(values[row] for row in rows))


def _is_blank(item: object) -> bool:
    """Whether `item` is one of the ways in which tables mark a missing value."""
    return str(item).strip().lower() in ("", "none", "nan", "<na>", "--")


def _with_known_uncertainty(measurements: Measurements, known: list[Numeral], option: Any) -> Measurements:
    name = "known_uncertainty"
    if not known:
        raise InputError(f"{name} needs known_points.")
    if is_single(option):
        sigmas = [read_number(name, option[()] if isinstance(option, np.ndarray) else option)] * len(known)
    else:
        sigmas = read_numerals(name, read_each(name, option, len(known), "known point"))
    given = sorted(((Fraction(*x[:2]), Fraction(*s[:2])) for x, s in zip(known, sigmas, strict=True)), reverse=True)
    best = dict(given)  # of a point that was given twice, the smaller uncertainty
    return replace(measurements, known_uncertainty=tuple(best[x] / measurements.tick for x in sorted(best)))
