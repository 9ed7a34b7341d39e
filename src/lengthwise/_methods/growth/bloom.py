"""A blocked Bloom filter that finds near matches, eight sums at a time.

A *print* is 32 bits of a key, from just above its noise. Prints add up as keys do, and those of two sums that match
differ by at most `REACH`. The upper bits of a print name a *stretch* of 32 buckets. A hash of the stretch chooses a
word of the filter and one bit of it; the bucket chooses the other bit, so that nearby prints share a word.

Numba does not vectorize loops that look up a table, so these functions are written as LLVM vector instructions, which
compile for any processor. They can be called only from kernels, and check no bounds. A set of *lanes* is a byte.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types

from lengthwise._runtime.compiled import broadcast, instruction, unboxed

LANES = 8
REACH = 2  # one for the noise, and one for the carry out of the bits below the print

_TO_BUCKET, _TO_STRETCH = 5, 10
_TO_BIT = 7  # of a hash, below the bits that choose a word
_WORD, _WIDE = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


class _Emitter:
    """The instructions of one call. Its first argument is an array of prints, and its second the first lane's row."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder = builder
        self.arguments = unboxed(context, builder, signature, values)
        place = builder.gep(self.arguments[0], [self.arguments[1]], source_etype=_WORD)
        self._prints = builder.load(builder.bitcast(place, _VECTOR.as_pointer()), align=4, typ=_VECTOR)

    def spread(self, value: Any) -> Any:
        """One number in every lane."""
        return _VECTOR([value] * LANES) if isinstance(value, int) else broadcast(self.builder, value, LANES)

    def plus(self, offset: Any) -> Any:
        """The prints, each plus one number."""
        return self.builder.add(self._prints, self.spread(offset))

    def shifted(self, prints: Any, bits: Any) -> Any:
        return self.builder.lshr(prints, self.spread(bits))

    def bit(self, words: Any, lowest: int) -> Any:
        """The bit that five bits of each word choose."""
        return self.builder.shl(self.spread(1), self.builder.and_(self.shifted(words, lowest), self.spread(31)))

    def hashed(self, prints: Any, factor: Any, to_word: Any) -> tuple[Any, Any]:
        """The word and the bit of each stretch."""
        hashes = self.builder.mul(self.shifted(prints, _TO_STRETCH), self.spread(factor))
        return self.shifted(hashes, to_word), self.bit(hashes, _TO_BIT)

    def read(self, seen: Any, places: Any, added: Any = None) -> Any:
        """The words of the filter at these places. Any `added` bits are set, lane after lane."""
        builder, words = self.builder, _VECTOR(ir.Undefined)
        for lane in map(_WORD, range(LANES)):
            place = builder.gep(seen, [builder.zext(builder.extract_element(places, lane), _WIDE)], source_etype=_WORD)
            word = builder.load(place, typ=_WORD)
            words = builder.insert_element(words, word, lane)
            if added:
                builder.store(builder.or_(word, builder.extract_element(added, lane)), place)
        return words

    def having(self, words: Any, bits: Any) -> Any:
        """For each lane, whether its word has all its bits."""
        return self.builder.icmp_unsigned("==", self.builder.and_(words, bits), bits)

    def lanes(self, truths: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(truths, ir.IntType(LANES)), _WIDE)


def _emitted(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *call: emit(code := _Emitter(*call), *code.arguments[2:])


@instruction
def contains(_: Any, prints: Any, at: Any, offset: Any, seen: Any, factor: Any, to_word: Any) -> Any:
    """The lanes in which `prints[at:] + offset` may be in the filter `seen`, which has 2^(32 − `to_word`) words."""

    def emit(code: _Emitter, offset: Any, seen: Any, factor: Any, to_word: Any) -> Any:
        sums = code.plus(offset)
        places, bit = code.hashed(sums, factor, to_word)
        return code.lanes(code.having(code.read(seen, places), code.builder.or_(bit, code.bit(sums, _TO_BUCKET))))

    return types.uint64(prints, types.uint64, types.uint32, seen, types.uint32, types.uint32), _emitted(emit)


@instruction
def add(_: Any, prints: Any, at: Any, lanes: Any, end: Any, seen: Any, factor: Any, to_word: Any) -> Any:
    """Put the buckets within reach of some `lanes` of `prints[at:]` in the filter. Return those that it held before.

    They go in the stretch at one `end` of that reach, which is ±`REACH`. A `straddling` lane needs both.
    """

    def emit(code: _Emitter, lanes: Any, end: Any, seen: Any, factor: Any, to_word: Any) -> Any:
        builder = code.builder
        places, bit = code.hashed(code.plus(end), factor, to_word)
        low, own, high = (builder.or_(bit, code.bit(code.plus(reach), _TO_BUCKET)) for reach in (-REACH, 0, REACH))
        wanted = code.having(code.spread(builder.trunc(lanes, _WORD)), _VECTOR([1 << n for n in range(LANES)]))
        words = code.read(seen, places, builder.select(wanted, builder.or_(low, high), code.spread(0)))
        return builder.and_(lanes, code.lanes(code.having(words, own)))

    signature = types.uint64(prints, types.uint64, types.uint64, types.int32, seen, types.uint32, types.uint32)
    return signature, _emitted(emit)


@instruction
def straddling(_: Any, prints: Any, at: Any) -> Any:
    """The lanes in which `prints[at:]` have two stretches within reach."""

    def emit(code: _Emitter) -> Any:
        low, high = (code.shifted(code.plus(reach), _TO_STRETCH) for reach in (-REACH, REACH))
        return code.lanes(code.builder.icmp_unsigned("!=", low, high))

    return types.uint64(prints, types.uint64), _emitted(emit)
