"""exp and log on lanes: a power of two is split off, and the rest is a short series."""

import math

import numpy as np
from llvmlite import ir
from numba.extending import overload

from tsvar.support.lanes.arithmetic import (
    DOUBLES,
    WIDTH,
    Value,
    constant,
    define,
    equation,
    maximum,
    minimum,
)
from tsvar.support.numba_parts import cgutils

_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
# Adding this to a whole number leaves its biased exponent in the low bits.
_SHIFTER = 2.0**_MANTISSA_BITS + _EXPONENT_BIAS
_LN_2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, 0, -1))
_ATANH_SERIES = tuple(1 / power for power in range(19, 0, -2))


def exp(x: Value) -> Value:
    return np.exp(x)


def expm1(x: Value) -> Value:
    return np.expm1(x)


def floor(x: Value) -> Value:
    return np.floor(x)


def log(x: Value) -> Value:
    """On lanes, for x between 1e-300 and 1e300 only."""
    return np.log(x)


@equation
def _exp(x: Value) -> Value:
    power, small = _split_exp(x)
    return power * small + power


@equation
def _expm1(x: Value) -> Value:
    power, small = _split_exp(x)
    return power * small + (power - 1)


@equation
def _log(x: Value) -> Value:
    """ln m = 2 atanh((m − 1)/(m + 1)), for the m near 1 that is left of x."""
    doublings = _exponent(x * 2**0.5)
    rest = x * _power_of_two(-doublings)
    ratio = (rest - 1) / (rest + 1)
    return 2 * ratio * _polynomial(ratio * ratio, _ATANH_SERIES) + doublings * _LN_2


@equation
def _split_exp(x: Value) -> tuple[Value, Value]:
    """A power of two p and a small m, such that exp(x) = p·(1 + m)."""
    bounded = minimum(maximum(x, -700.0), 700.0)
    doublings = math.floor(bounded * (1 / _LN_2) + 0.5)
    rest = bounded - doublings * _LN_2
    return _power_of_two(doublings), _polynomial(rest, _EXP_SERIES) * rest


@equation
def _polynomial(x: Value, coefficients: tuple[float, ...]) -> Value:
    """Horner's rule on alternate terms: two short chains end sooner than one long one."""
    square = x * x
    one, other = (
        coefficients[0] * square + coefficients[2],
        coefficients[1] * square + coefficients[3],
    )
    for i in range(4, len(coefficients), 2):
        one, other = one * square + coefficients[i], other * square + coefficients[i + 1]
    return one * x + other


def _power_of_two(n: Value) -> Value:
    return 2.0**n


def _exponent(x: Value) -> Value:
    return np.floor(np.log2(x))


def _emit_power_of_two(builder: ir.IRBuilder, n: ir.Value) -> ir.Value:
    biased = builder.bitcast(builder.fadd(n, constant(_SHIFTER)), _BITS)
    return builder.bitcast(builder.shl(biased, constant(_MANTISSA_BITS, _BITS)), DOUBLES)


def _emit_exponent(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    biased = builder.lshr(builder.bitcast(x, _BITS), constant(_MANTISSA_BITS, _BITS))
    shifted = builder.or_(biased, builder.bitcast(constant(2.0**_MANTISSA_BITS), _BITS))
    return builder.fsub(builder.bitcast(shifted, DOUBLES), constant(_SHIFTER))


def _emit_floor(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    kind, name = ir.FunctionType(DOUBLES, [DOUBLES]), f"llvm.floor.v{WIDTH}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])


define(math.floor, 1, _emit_floor)
define(floor, 1, _emit_floor)
define(_power_of_two, 1, _emit_power_of_two)
define(_exponent, 1, _emit_exponent)
overload(exp, jit_options={"forceinline": True}, strict=False)(lambda x: _exp)
overload(expm1, jit_options={"forceinline": True}, strict=False)(lambda x: _expm1)
overload(log, jit_options={"forceinline": True}, strict=False)(lambda x: _log)
