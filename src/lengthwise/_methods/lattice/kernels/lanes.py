"""A Numba value that holds 16 doubles in vector registers.

The loops of lattice reduction are too short for the compiler's own vectorizer, which spends more on checking their
bounds and overlap than on arithmetic. LLVM splits this type into whatever registers the processor has: two with
AVX-512, four with AVX2, eight with NEON. The functions exist only inside kernels, and check no bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model
from numpy.typing import NDArray

from lengthwise._runtime.compiled import broadcast, instruction

LANES = 16  # four of the sixteen registers of AVX2; with more, the sums of a matrix product spill into memory

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Index = int | np.int64  # one kernel passes another `np.int64(0)`, since a bare constant would compile it again

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR, _LANE = ir.VectorType(ir.DoubleType(), 2), ir.IntType(32)
_CACHE_LINE = 8  # doubles


def padded(count: int) -> int:
    """`count` rounded up to whole strips of lanes."""
    return -(-count // LANES) * LANES


def matrix(height: int, width: int) -> Floats:
    """Zeros with room for whole strips, and with each row at the start of a cache line.

    A row is an odd number of lines long, so that walking down a column uses all of the cache.
    """
    stride = padded(width) + _CACHE_LINE
    block = np.zeros(height * stride + _CACHE_LINE)
    skip = -(block.ctypes.data // block.itemsize) % _CACHE_LINE
    return block[skip : skip + height * stride].reshape(height, stride)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    place = cgutils.get_item_pointer(context, builder, signature.args[0], array, values[1:3])
    return builder.bitcast(place, _VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    return value if value.type == _VECTOR else broadcast(builder, value, LANES)


def _call(builder: Any, name: str, values: Any, returns: Any = _VECTOR, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(returns, [_VECTOR] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [_spread(builder, value) for value in values], fastmath=flags)


@instruction
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """`array[row, column : column + LANES]`, of a C-contiguous matrix."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)

    return _lanes(array, types.intp, types.intp), emit


@instruction
def store(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """`array[row, column : column + LANES] = lanes`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.void(array, types.intp, types.intp, _lanes), emit


@instruction
def zeros(_: Any) -> Any:
    """Zero in every lane."""
    return _lanes(), lambda *_: _VECTOR(None)


@instruction
def times(_: Any, factor: Any, lanes: Any) -> Any:
    """`factor * lanes`, for one number `factor`."""
    return _lanes(types.float64, _lanes), lambda _, builder, __, v: builder.fmul(_spread(builder, v[0]), v[1])


@instruction
def add_times(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """`total + factor * lanes`, for one number `factor`."""
    return _lanes(_lanes, types.float64, _lanes), lambda _, builder, __, v: _call(builder, "fmuladd", (*v[1:], v[0]))


@instruction
def nearest(_: Any, lanes: Any) -> Any:
    """Each lane rounded to a whole number."""
    return _lanes(_lanes), lambda _, builder, __, values: _call(builder, "rint", values)


@instruction
def rotate(_: Any, array: Any, row: Any, column: Any, cos: Any, sin: Any) -> Any:
    """Replace (x, y) at `array[row, column : column + 2]` by (x·cos + y·sin, y·cos − x·sin), in one register."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def pair(x: Any, y: Any) -> Any:
            return builder.insert_element(builder.insert_element(_PAIR(ir.Undefined), x, _LANE(0)), y, _LANE(1))

        place, (c, s) = builder.bitcast(_address(context, builder, signature, values), _PAIR.as_pointer()), values[3:]
        straight = builder.load(place, align=8, typ=_PAIR)
        crossed = builder.shuffle_vector(straight, straight, ir.VectorType(_LANE, 2)([1, 0]))
        terms = builder.fmul(straight, pair(c, c)), builder.fmul(crossed, pair(s, builder.fneg(s)))
        builder.store(builder.fadd(*terms), place, align=8)

    return types.void(array, types.intp, types.intp, types.float64, types.float64), emit


@instruction
def peak(_: Any, lanes: Any) -> Any:
    """The largest magnitude in any lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, "vector.reduce.fmax", [_call(builder, "fabs", values)], ir.DoubleType(), ("nnan", "nsz"))

    return types.float64(_lanes), emit
