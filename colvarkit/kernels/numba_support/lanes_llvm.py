"""The type of `lanes` and its operations, as numba and LLVM see them."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from colvarkit.kernels.numba_support.lanes import native_width

_WIDTH = native_width()
_VECTOR = ir.VectorType(ir.DoubleType(), _WIDTH)
_INDEX = ir.IntType(32)
_FLAT_ARRAY = types.float64[::1]


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _spread(builder: Any, number: Any) -> Any:
    if number.type == _VECTOR:
        return number
    first = builder.insert_element(_VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _WIDTH)(None))


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    pairs = [(_LANES, _LANES), (_LANES, types.float64), (types.float64, _LANES)]

    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: _LANES if (left, right) in pairs else None

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return getattr(builder, instruction)(*(_spread(builder, value) for value in operands), flags=("contract",))

    for pair in pairs:
        lower_builtin(operation, *pair)(generate)


def _pointer(context: Any, builder: Any, array: Any, index: Any, array_type: Any = _FLAT_ARRAY) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index], inbounds=True)


def _widened(builder: Any, values: Any) -> Any:
    return values if values.type == _VECTOR else builder.fpext(values, _VECTOR)


def _vector_pointer(context: Any, builder: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(_pointer(context, builder, array, index), _VECTOR.as_pointer())


def _clipped_pointers(context: Any, builder: Any, array: Any, index: Any, array_type: Any = _FLAT_ARRAY) -> list[Any]:
    """Return a pointer for each lane. Those past the end of the array point at its last entry."""
    last = builder.sub(context.make_array(array_type)(context, builder, array).nitems, index.type(1))
    indices = [builder.add(index, index.type(lane)) for lane in range(_WIDTH)]
    clipped = [builder.select(builder.icmp_signed("<", each, last), each, last) for each in indices]
    return [_pointer(context, builder, array, each, array_type) for each in clipped]


@intrinsic
def width(typing: Any) -> Any:
    """Return the number of lanes, as a constant."""
    return types.intp(), lambda context, *_: context.get_constant(types.intp, _WIDTH)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """Load array[index : index + width] of a contiguous float32 or float64 array. The bounds are not checked."""
    array_type = array.dtype[::1]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        stored = ir.VectorType(context.get_data_type(array.dtype), _WIDTH)
        pointer = builder.bitcast(_pointer(context, builder, operands[0], operands[1], array_type), stored.as_pointer())
        return _widened(builder, builder.load(pointer, align=4))

    return _LANES(array_type, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Store lanes in an array, as the reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        builder.store(operands[2], _vector_pointer(context, builder, *operands[:2]), align=8)
        return context.get_dummy_value()

    return types.none(_FLAT_ARRAY, types.intp, _LANES), generate


@intrinsic
def load_clipped(typing: Any, array: Any, index: Any) -> Any:
    """Load as `load` does but more slowly, and repeat the last entry past the end of the array."""
    array_type = array.dtype[::1]

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        values = ir.VectorType(context.get_data_type(array.dtype), _WIDTH)(None)
        for lane, pointer in enumerate(_clipped_pointers(context, builder, operands[0], operands[1], array_type)):
            values = builder.insert_element(values, builder.load(pointer), _INDEX(lane))
        return _widened(builder, values)

    return _LANES(array_type, types.intp), generate


@intrinsic
def store_clipped(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Store as `store` does but more slowly, and leave out the lanes past the end of the array."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        # Backwards, so that the last entry ends up with its own lane.
        for lane, pointer in reversed(list(enumerate(_clipped_pointers(context, builder, *operands[:2])))):
            builder.store(builder.extract_element(operands[2], _INDEX(lane)), pointer)
        return context.get_dummy_value()

    return types.none(_FLAT_ARRAY, types.intp, _LANES), generate


@intrinsic
def spread(typing: Any, number: Any) -> Any:
    """Return the number in every lane."""
    return _LANES(types.float64), lambda context, builder, signature, operands: _spread(builder, *operands)


@intrinsic
def sqrt(typing: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        name = f"llvm.sqrt.v{_WIDTH}f64"
        function = builder.module.globals.get(name)
        if function is None:
            function = ir.Function(builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), name)
        return builder.call(function, operands)

    return _LANES(_LANES), generate


@intrinsic
def total(typing: Any, values: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return functools.reduce(builder.fadd, [builder.extract_element(operands[0], _INDEX(k)) for k in range(_WIDTH)])

    return types.float64(_LANES), generate


@intrinsic
def if_below(typing: Any, values: Any, limits: Any, then: Any, otherwise: Any) -> Any:
    """Choose, in each lane, `then` if value < limit, and else `otherwise`. NaN is not below."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *operands[:2]), *operands[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), generate


def _bits_below(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", *operands), ir.IntType(_WIDTH))
    return builder.zext(bits, context.get_value_type(signature.return_type))


@intrinsic
def bits_below(typing: Any, values: Any, limits: Any) -> Any:
    """Return a bit for each lane in which value < limit, with the first lane lowest."""
    return types.uint64(_LANES, _LANES), _bits_below


@intrinsic
def count_below(typing: Any, values: Any, limits: Any) -> Any:
    """Return the number of lanes in which value < limit."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.ctpop(_bits_below(context, builder, signature, operands))

    return types.intp(_LANES, _LANES), generate


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
