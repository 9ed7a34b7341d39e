"""Form the sums of one entry of an outer list with a run of the inner list, eight at a time and with no branch.

Like the filter in `bloom`, this is written as LLVM vector instructions, and checks no bounds.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from lengthwise._methods.growth.bloom import LANES
from lengthwise._runtime.compiled import broadcast, instruction, unboxed

_BYTE, _WORD, _WIDE = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES, _WORDS, _WIDES = (ir.VectorType(kind, LANES) for kind in (_BYTE, _WORD, _WIDE))

# For each set of lanes, its members in order, and then the other lanes.
_PACKED = bytes(n for lanes in range(1 << LANES) for n in sorted(range(LANES), key=lambda n: ~lanes >> n & 1))


@instruction
def pack(_: Any, inner: Any, first: Any, at: Any, end: Any, offset: Any, last: Any, origin: Any, prints: Any,
         origins: Any, count: Any) -> Any:  # fmt: skip
    """List `offset + inner[n]` and `origin + n` from row `count`, and return the new count.

    Of the `LANES` rows n from `at`, it takes those before `end` with `first[n] > last`. It writes `LANES` rows.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        inner, first, at, end, offset, last, origin, prints, origins, count = unboxed(
            context, builder, signature, values
        )

        def place(array: Any, row: Any, vector: Any) -> Any:
            return builder.bitcast(builder.gep(array, [row], source_etype=vector.element), vector.as_pointer())

        def load(array: Any, row: Any, vector: Any) -> Any:
            return builder.load(place(array, row, vector), align=1, typ=vector)

        def spread(value: Any) -> Any:
            return broadcast(builder, value, LANES)

        left = builder.trunc(builder.sub(end, at), _WORD)
        inside = builder.icmp_signed("<", _WORDS(list(range(LANES))), spread(left))
        taken = builder.and_(inside, builder.icmp_signed(">", load(first, at, _WORDS), spread(last)))
        lanes = builder.zext(builder.bitcast(taken, _BYTE), _WIDE)
        table = context.insert_unique_const(builder.module, "packed_lanes", cgutils.make_bytearray(_PACKED))
        order = load(builder.bitcast(table, _BYTE.as_pointer()), builder.mul(lanes, _WIDE(LANES)), _BYTES)
        sums, packed, picks = load(inner, at, _WORDS), _WORDS(ir.Undefined), builder.zext(order, _WORDS)
        for lane in map(_WORD, range(LANES)):  # LLVM makes one permutation of this
            picked = builder.extract_element(sums, builder.extract_element(picks, lane))
            packed = builder.insert_element(packed, picked, lane)
        builder.store(builder.add(packed, spread(offset)), place(prints, count, _WORDS), align=1)
        rows = builder.add(builder.zext(order, _WIDES), spread(builder.add(origin, at)))
        builder.store(rows, place(origins, count, _WIDES), align=1)
        return builder.add(count, builder.ctpop(lanes))

    row = types.uint64
    return row(inner, first, row, row, types.uint32, types.int32, row, prints, origins, row), emit
