"""Calls of the C library and CPU instructions that numba does not offer to kernels."""

from collections.abc import Callable
from typing import Any

from colvarkit.kernels.numba_support.jit import Deferred

# The bytes that `bytes_between` looks at.
WINDOW = 64


@Deferred
def pread(numba: Any) -> Any:
    """Return the C library's pread(descriptor, address, size, offset)."""
    types = numba.types
    return types.ExternalFunction("pread", types.intp(types.intc, types.uintp, types.uintp, types.int64))


@Deferred
def strtod(numba: Any) -> Any:
    """Return the C library's strtod(address, 0)."""
    types = numba.types
    return types.ExternalFunction("strtod", types.float64(types.uintp, types.uintp))


def _unary(numba: Any, result_type: Any, instruction: Callable[[Any, Any], Any]) -> Any:
    def typed(typing_context: Any, word: Any) -> Any:
        result = word if result_type is None else result_type
        return result(word), lambda context, builder, signature, given: instruction(builder, given[0])

    return numba.extending.intrinsic(typed)


@Deferred
def swap_bytes(numba: Any) -> Any:
    """Return an unsigned integer with its bytes in reverse order."""
    return _unary(numba, None, lambda builder, word: builder.bswap(word))


@Deferred
def count_bits(numba: Any) -> Any:
    """Return how many bits of a uint64 are set."""
    return _unary(numba, numba.uint64, lambda builder, word: builder.ctpop(word))


@Deferred
def lowest_bit(numba: Any) -> Any:
    """Build the function that gives the index of the lowest set bit of a uint64, or 64 if there is none."""
    from llvmlite import ir

    return _unary(numba, numba.uint64, lambda builder, word: builder.cttz(word, ir.IntType(1)(0)))


def _load(context: Any, builder: Any, signature: Any, given: Any, loaded_type: Any) -> Any:
    text = context.make_array(signature.args[0])(context, builder, given[0])
    return builder.load(builder.bitcast(builder.gep(text.data, [given[1]]), loaded_type.as_pointer()), align=1)


@Deferred
def load_word(numba: Any) -> Any:
    """Build load_word(text, offset), which gives eight bytes as a uint64 with the first lowest.

    The bounds are not checked.
    """
    from llvmlite import ir

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return _load(context, builder, signature, given, ir.IntType(64))

    return numba.extending.intrinsic(lambda typing, text, offset: (numba.uint64(text, numba.uint64), generate))


@Deferred
def bytes_between(numba: Any) -> Any:
    """Build bytes_between(text, offset, low, high), which sets a bit for each of WINDOW bytes that is in that range.

    The bounds are not checked.
    """
    from llvmlite import ir

    vector = ir.VectorType(ir.IntType(8), WINDOW)

    def spread(builder: Any, byte: Any) -> Any:
        first = builder.insert_element(vector(None), byte, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WINDOW)(None))

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        above_low = builder.sub(_load(context, builder, signature, given, vector), spread(builder, given[2]))
        is_inside = builder.icmp_unsigned("<=", above_low, spread(builder, builder.sub(given[3], given[2])))
        return builder.bitcast(is_inside, ir.IntType(WINDOW))

    def typed(typing: Any, text: Any, offset: Any, low: Any, high: Any) -> Any:
        return numba.uint64(text, numba.uint64, numba.uint8, numba.uint8), generate

    return numba.extending.intrinsic(typed)
