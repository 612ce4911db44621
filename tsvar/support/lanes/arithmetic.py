"""The type of lanes, and its operators. Each is one LLVM instruction on a vector of doubles."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import register_jitable

from tsvar.support.numba_parts import CAN_COMPILE_LANES, low_level

WIDTH = 8
Value = Any
"""A number, an array of them, or lanes."""

equation = register_jitable(forceinline=True, error_model="numpy")
"""Marks a plain function that compiled code may call too."""


class _Lanes(types.Type):
    pass


LANES = _Lanes("tsvar_lanes")
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)


if CAN_COMPILE_LANES:

    @low_level.register_model(_Lanes)
    class _LanesModel(low_level.models.PrimitiveModel):
        def __init__(self, manager: object, kind: types.Type) -> None:
            super().__init__(manager, kind, DOUBLES)


def minimum(a: Value, b: Value) -> Value:
    return np.minimum(a, b)


def maximum(a: Value, b: Value) -> Value:
    return np.maximum(a, b)


def where(condition: Value, a: Value, b: Value) -> Value:
    return np.where(condition, a, b)


def constant(value: float, kind: ir.Type = DOUBLES) -> ir.Value:
    """The same number in every lane."""
    return ir.Constant(kind, [value] * WIDTH)


def define(function: Callable[..., Value], arity: int, emit: Callable[..., ir.Value]) -> None:
    """Teach numba `function` for any mix of lanes and numbers; `emit` writes its instructions."""
    if not CAN_COMPILE_LANES:
        return

    def result(*kinds: types.Type) -> types.Type | None:
        usable = all(kind == LANES or isinstance(kind, types.Number) for kind in kinds)
        return LANES if usable and LANES in kinds else None

    def lower(
        context: Any, builder: ir.IRBuilder, call: Any, values: Sequence[ir.Value]
    ) -> ir.Value:
        pairs = zip(values, call.args, strict=True)
        return emit(builder, *(widen(context, builder, *pair) for pair in pairs))

    # numba reads the typer's signature, so it must name its arguments.
    typers = (lambda a: result(a), lambda a, b: result(a, b), lambda a, b, c: result(a, b, c))
    low_level.type_callable(function)(lambda context: typers[arity - 1])
    for place in range(arity):  # of the first argument that is lanes
        kinds = [types.Number] * place + [_Lanes] + [types.Any] * (arity - place - 1)
        low_level.lower_builtin(function, *kinds)(lower)


def widen(context: Any, builder: ir.IRBuilder, value: ir.Value, kind: types.Type) -> ir.Value:
    """Lanes as they are, and a plain number copied into every lane."""
    if kind == LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    one = builder.insert_element(constant(0.0), number, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, constant(0, ir.VectorType(ir.IntType(32), WIDTH)))


def _instruction(name: str) -> Callable[..., ir.Value]:
    """Without fastmath flags, for the reason in `compiled`."""
    return lambda builder, a, b: getattr(builder, name)(a, b)


def _choose(
    builder: ir.IRBuilder, a: ir.Value, test: str, b: ir.Value, if_so: ir.Value, if_not: ir.Value
) -> ir.Value:
    return builder.select(builder.fcmp_ordered(test, a, b), if_so, if_not)


for _operator, _name in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    define(getattr(operator, _operator), 2, _instruction(_name))
    define(getattr(operator, f"i{_operator}"), 2, _instruction(_name))
_ZERO, _ONE = constant(0.0), constant(1.0)
define(operator.neg, 1, lambda builder, x: builder.fsub(constant(-0.0), x))
define(operator.lt, 2, lambda builder, a, b: _choose(builder, a, "<", b, _ONE, _ZERO))
define(operator.gt, 2, lambda builder, a, b: _choose(builder, a, ">", b, _ONE, _ZERO))
define(minimum, 2, lambda builder, a, b: _choose(builder, a, ">", b, b, a))
define(maximum, 2, lambda builder, a, b: _choose(builder, a, "<", b, b, a))
define(where, 3, lambda builder, test, a, b: _choose(builder, test, "!=", _ZERO, a, b))
