"""Eight floats that move as one, for Numba.

Lines of a grid are often only a few dozen nodes long, too short for a compiler's own vectoriser to pay.
These operations are LLVM's portable vectors: one AVX-512 instruction each, two with AVX2, four with NEON.
Offsets count floats from the start of a contiguous array and are not checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _define_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(function, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=("contract",))


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _pointer(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(picks))
    )


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """The eight floats from `offset` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, *args), align=8)

    return _LANES(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """Write eight floats from `offset` on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, *args[:2]), align=8)

    return types.void(array, types.intp, _LANES), emit


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), args[0], ir.IntType(32)(0))
        return _shuffle(builder, first, first, [0] * WIDTH)

    return _LANES(types.float64), emit


@intrinsic
def if_less(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then` if `left` is less than `right`, and else `otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args[:2]), *args[2:])

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


@intrinsic
def neighbours(typing: Any, before: Any, here: Any, after: Any) -> Any:
    """What lies to the left and to the right of each lane of `here`, given the vectors on either side."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left = _shuffle(builder, args[0], args[1], range(WIDTH - 1, 2 * WIDTH - 1))
        right = _shuffle(builder, args[1], args[2], range(1, WIDTH + 1))
        return context.make_tuple(builder, signature.return_type, [left, right])

    return types.UniTuple(_LANES, 2)(_LANES, _LANES, _LANES), emit


@intrinsic
def transpose(typing: Any, source: Any, start: Any, stride: Any, target: Any, to: Any, to_stride: Any) -> Any:
    """Copy eight vectors, `stride` apart, as eight vectors `to_stride` apart, with rows and lanes swapped."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def pointers(array_type: Any, array: Any, offset: Any, step: Any) -> list[Any]:
            offsets = [builder.add(offset, builder.mul(step, step.type(row))) for row in range(WIDTH)]
            return [_pointer(context, builder, array_type, array, each) for each in offsets]

        rows = [builder.load(pointer, align=8) for pointer in pointers(source, *args[:3])]
        for span in (1, 2, 4):  # swap the off-diagonal blocks of this size
            upper = [WIDTH + lane - span if lane & span else lane for lane in range(WIDTH)]
            lower = [WIDTH + lane if lane & span else lane + span for lane in range(WIDTH)]
            rows = [
                _shuffle(builder, rows[row & ~span], rows[row | span], lower if row & span else upper)
                for row in range(WIDTH)
            ]
        for row, pointer in zip(rows, pointers(target, *args[3:]), strict=True):
            builder.store(row, pointer, align=8)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), emit
