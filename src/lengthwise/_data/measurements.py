"""The input as every method sees it: whole numbers of one small unit, the tick."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

from lengthwise._data.arrays import Integers, integers
from lengthwise._data.error_model import ErrorModel

Edge = tuple[int, int]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Measurements:
    """Lengths and what is known about them, in ticks.

    The lengths ascend and share no needless factor, so that no method can depend on the input's order or scale.
    """

    lengths: tuple[int, ...]
    noise: tuple[int, ...]  # a bound on each error: 0 if exact, and SIGMAS uncertainties if `statistical`
    rows: tuple[int, ...]  # where each length stood in the input
    tick: Fraction  # in the input's unit
    statistical: bool = False  # the user gave standard uncertainties, so `noise` is no promise
    assumed: bool = False  # the user gave no errors, and `noise` is the last written place
    false_discovery_rate: float = 0.01
    graph: tuple[Edge, ...] | None = None  # labeled problem: the ends of each length, as indices into `labels`
    labels: tuple[Hashable, ...] = ()
    known_points: tuple[int, ...] = ()  # ascending and distinct
    known_uncertainty: tuple[Fraction, ...] | None = None  # the standard uncertainty of each, if the user gave it
    strengths: tuple[float, ...] | None = None  # of each length: 0 or more, or NaN where it is unknown
    missing: int = 0  # the user vouches that the list is complete, but for at most so many pairs with no length
    extra: int = 0  # and at most so many lengths with no pair
    merged: bool = False  # and that equal lengths were written once
    circumference: int | None = None  # the points lie on a circle, and the lengths are arcs
    derived: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)  # see `per_list`

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def exact(self) -> bool:
        """Whether no length has an error."""
        return not any(self.noise)

    @property
    def vouched(self) -> bool:
        """Whether the user has said that the list holds every pair, or nearly: by an allowance, or by a circle."""
        return bool(self.missing or self.extra or self.merged or self.circumference)

    @property
    def error_model(self) -> ErrorModel:
        """What `noise` stands for."""
        if self.statistical:
            return ErrorModel.UNCERTAINTY
        return ErrorModel.EXACT if self.exact else ErrorModel.LAST_PLACE if self.assumed else ErrorModel.NOISE

    @cached_property
    def typical_noise(self) -> int:
        """The median bound on an error."""
        even = self.noise.count(self.noise[0]) == len(self)
        return self.noise[0] if even else sorted(self.noise)[len(self) // 2]

    @cached_property
    def arrays(self) -> tuple[Integers, Integers]:
        """`lengths` and `noise` as arrays of one type, which nobody may write to."""
        largest = max(self.lengths[-1] + max(self.noise), self.circumference or 0)
        return integers(self.lengths, largest), integers(self.noise, largest)

    @cached_property
    def bits(self) -> float:
        """The precision at hand: log₂ of the largest length over the median bound on an error."""
        return math.log2(max(self.lengths[-1], 1)) - math.log2(max(self.typical_noise, 1))

    @cached_property
    def directionless(self) -> list[int]:
        """The lengths whose true value may be no larger than their error."""
        return [k for k, length in enumerate(self.lengths) if length <= 2 * self.noise[k]]

    def rounded(self, shift: int) -> tuple[list[int], list[int]]:
        """The lengths and their bounds in units of 2^`shift` ticks. The bounds cover the rounding."""
        if shift <= 0:
            return list(self.lengths), list(self.noise)
        half = 1 << (shift - 1)
        return [(x + half) >> shift for x in self.lengths], [-(-(bound + half) >> shift) for bound in self.noise]


def per_list(function: Callable[[Measurements], Value]) -> Callable[[Measurements], Value]:
    """Work out a function of a list only once, and keep the value for as long as the list. Nobody may write to it."""

    @wraps(function)
    def remembered(measurements: Measurements) -> Value:
        if function not in measurements.derived:
            measurements.derived[function] = function(measurements)
        return cast(Value, measurements.derived[function])

    return remembered
