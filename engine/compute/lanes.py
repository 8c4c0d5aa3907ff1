"""SIMD vectors: eight doubles as one value, for kernels whose loops are too short for the compiler to vectorise well.

``+ - * /`` work between lanes, and between lanes and a number. LLVM maps the vector to whatever registers the
processor has. Offsets index the flat data of a contiguous float64 array, and like any index are checked only under
NUMBA_BOUNDSCHECK=1.

Each function here is a numba intrinsic. It gets the types of its arguments, and returns its signature and a function
that emits its LLVM instructions. Kernels call it without the first argument.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

LANES = 8
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"{__name__}.lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _LanesType()


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """Return the eight numbers from ``offset`` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(array, types.int64), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write lanes, or one number eight times, from ``offset`` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(_as_vector(builder, arguments[2]), _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.int64, _operand_type(value)), emit


@intrinsic
def add_counts(_: Any, counts: Any, source: Any, destination: Any, value: Any) -> Any:
    """In an int32 array, add lanes of whole numbers to the eight from ``source`` on. Write them at ``destination``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, source, destination, value = arguments
        kind = ir.VectorType(ir.IntType(32), LANES)
        earlier = builder.load(_address(context, builder, signature, (array, source), kind), align=4)
        sums = builder.add(earlier, builder.fptosi(value, kind))
        builder.store(sums, _address(context, builder, signature, (array, destination), kind), align=4)

    return types.void(counts, types.int64, types.int64, _lanes), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Return lanes that all hold this number."""
    return _lanes(types.float64), lambda context, builder, signature, x: _as_vector(builder, x[0])


@intrinsic
def lane_sqrt(_: Any, value: Any) -> Any:
    """Return the square root of each lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), arguments)

    return _lanes(_lanes), emit


@intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    """Return the sum of the eight lanes, added in pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        parts = [builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(LANES)]
        while len(parts) > 1:
            half = len(parts) // 2
            parts = [builder.fadd(a, b) for a, b in zip(parts[:half], parts[half:], strict=True)]
        return parts[0]

    return types.float64(_lanes), emit


@intrinsic
def lane_max(_: Any, value: Any) -> Any:
    """Return the greatest of the eight lanes, none of which may be NaN."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        greatest = arguments[0]
        for shift in (4, 2, 1):
            turned = ir.Constant(ir.VectorType(ir.IntType(32), LANES), [lane ^ shift for lane in range(LANES)])
            other = builder.shuffle_vector(greatest, greatest, turned)
            greatest = builder.select(builder.fcmp_ordered("<", greatest, other), other, greatest)
        return builder.extract_element(greatest, ir.IntType(32)(0))

    return types.float64(_lanes), emit


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, ``then if a < b else otherwise``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, then, otherwise = (_as_vector(builder, argument) for argument in arguments)
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanes(*map(_operand_type, (a, b, then, otherwise))), emit


@intrinsic
def times_power_of_two(_: Any, value: Any, exponent: Any) -> Any:
    """Return value × 2ᵏ, which must be a normal number. The last twelve bits of each lane of ``exponent`` hold k."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), LANES)
        value, exponent = (builder.bitcast(argument, words) for argument in arguments)
        in_exponent_field = builder.shl(exponent, ir.Constant(words, [52] * LANES))
        return builder.bitcast(builder.add(value, in_exponent_field), _VECTOR)

    return _lanes(_lanes, _lanes), emit


@intrinsic
def alignment_offset(_: Any, array: Any) -> Any:
    """Return how many of the array's first numbers to skip, from 0 to 7, so that no lanes straddle two cache lines."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        address = builder.ptrtoint(context.make_array(signature.args[0])(context, builder, arguments[0]).data, word)
        # (-address / 8) modulo 8
        doubles_to_boundary = builder.lshr(builder.neg(address), word(3))
        return builder.and_(doubles_to_boundary, word(LANES - 1))

    return types.int64(array), emit


def _operand_type(kind: Any) -> Any:
    return _lanes if kind == _lanes else types.float64


def _as_vector(builder: Any, value: Any) -> Any:
    """Return a vector as it is, and broadcast a number to one."""
    if isinstance(value.type, ir.VectorType):
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any = _VECTOR) -> Any:
    """Return a pointer to the lanes at an offset of an array, which are the first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    if context.enable_boundscheck:
        for lane in (0, LANES - 1):
            cgutils.do_boundscheck(context, builder, builder.add(arguments[1], arguments[1].type(lane)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), kind.as_pointer())


def _define_operator(operation: Any, instruction: str) -> None:
    """Teach numba an arithmetic operator between lanes, and between lanes and a number."""

    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _lanes(*map(_operand_type, arguments)) if _lanes in arguments else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (_as_vector(builder, argument) for argument in arguments)
        return getattr(builder, instruction)(a, b, flags=("contract",))

    for operands in ((_LanesType, _LanesType), (_LanesType, types.float64), (types.float64, _LanesType)):
        lower_builtin(operation, *operands)(emit)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, "i" + _name), _instruction)
