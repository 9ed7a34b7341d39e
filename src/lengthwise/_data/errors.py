"""The error that users see, and the two ways in which a method ends without an answer."""

from lengthwise._data.public import public


@public()
class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause.

    Examples
    --------
    >>> from lengthwise import reconstruct
    >>> reconstruct([1, -2])
    Traceback (most recent call last):
    lengthwise.InputError: lengths[1] is negative: -2.
    """


@public("lengthwise.paper")
class Refusal(Exception):
    """A method or a stage found no answer. The message is one sentence: the check that failed, and what would help.

    `reconstruct` turns it into the `reason` of a failed result.
    """


class OutOfTime(Refusal):
    """The deadline passed."""


class StillCompiling(OutOfTime):
    """It passed during a wait for some kernels, so the same limit may do the next time."""
