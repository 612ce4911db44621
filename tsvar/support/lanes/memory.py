"""Moving lanes to and from arrays.

Each function is written twice: in NumPy, which says what it means and runs when numba is switched
off, and as the instructions that compiled code uses. Arrays are C-ordered floats whose last axis
is the lanes. No bounds are checked.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import types

from tsvar.support.arrays import Floats
from tsvar.support.lanes.arithmetic import DOUBLES, LANES, WIDTH, Value, constant, widen
from tsvar.support.numba_parts import CAN_COMPILE_LANES, cgutils, low_level

_Index = tuple[int, ...]
_Named = TypeVar("_Named", bound=tuple)
_ALIGNMENT = 8 * WIDTH
_FEW = 128


def load(array: Floats, index: _Index) -> Value:
    """The `WIDTH` values from array[index] onward."""
    return array[index[:-1]][index[-1] : index[-1] + WIDTH].copy()


def store(array: Floats, index: _Index, lanes: Value) -> None:
    """Write lanes from array[index] onward."""
    array[index[:-1]][index[-1] : index[-1] + WIDTH] = lanes


def load_named(array: Floats, index: _Index, names: type[_Named]) -> _Named:
    """A named tuple of class `names`, whose field k is loaded from array[k, *index]."""
    return names(*(load(array, (k, *index)) for k in range(len(names._fields))))  # type: ignore[attr-defined]


def store_named(array: Floats, index: _Index, fields: tuple[Value, ...]) -> None:
    """Write field k of a tuple of lanes to array[k, *index]."""
    for k, lanes in enumerate(fields):
        store(array, (k, *index), lanes)


def filled(number: float) -> Value:
    """The same number in every lane."""
    return np.full(WIDTH, number)


def first(lanes: Value) -> float:
    """The value in the first lane."""
    return lanes[0]


def any_positive(lanes: Value) -> bool:
    """Whether any lane is above zero."""
    return bool((lanes > 0).any())


def in_registers() -> list[Value]:
    """Unset room for 128 lanes, which need no memory if every index is known when compiling."""
    return [None] * _FEW


def in_buffer(buffer: Floats) -> list[Value]:
    """Unset room for one lanes fewer than `buffer` holds. The buffer must outlive it."""
    return [None] * (buffer.size // WIDTH - 1)


class _Call(NamedTuple):
    """What numba hands to a function that writes instructions."""

    context: Any
    builder: ir.IRBuilder
    signature: Any
    values: Sequence[ir.Value]

    def array(self) -> Any:
        """The first argument."""
        kind = self.signature.args[0]
        return self.context.make_array(kind)(self.context, self.builder, self.values[0])

    def address(self, *leading: int) -> ir.Value:
        """Where array[*leading, *index] lies, for a call that starts with (array, index)."""
        context, builder, signature, values = self
        given = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
        index = [context.get_constant(types.intp, item) for item in leading]
        index += [context.cast(builder, item, kind, types.intp) for item, kind in given]
        pointer = cgutils.get_item_pointer(context, builder, signature.args[0], self.array(), index)
        return builder.bitcast(pointer, DOUBLES.as_pointer())


def _compile(
    function: Callable[..., object],
    returns: Callable[..., types.Type],
    emit: Callable[[_Call], ir.Value | None],
) -> None:
    """`returns` gives the type of the result from those of the arguments."""
    if CAN_COMPILE_LANES:
        low_level.type_callable(function)(lambda context: returns)
        low_level.lower_builtin(function, types.VarArg(types.Any))(
            lambda *parts: emit(_Call(*parts))
        )


def _emit_load(call: _Call, *leading: int) -> ir.Value:
    return call.builder.load(call.address(*leading), align=8)


def _emit_store(call: _Call) -> None:
    call.builder.store(call.values[2], call.address(), align=8)


def _named_lanes(array: types.Type, index: types.Type, names: types.NamedTupleClass) -> types.Type:
    fields = names.instance_class._fields  # type: ignore[attr-defined]
    return types.NamedUniTuple(LANES, len(fields), names.instance_class)


def _emit_load_named(call: _Call) -> ir.Value:
    kind = call.signature.return_type
    fields = [_emit_load(call, k) for k in range(len(kind))]
    return call.context.make_tuple(call.builder, kind, fields)


def _emit_store_named(call: _Call) -> None:
    for k, lanes in enumerate(cgutils.unpack_tuple(call.builder, call.values[2])):
        call.builder.store(lanes, call.address(k), align=8)


def _emit_filled(call: _Call) -> ir.Value:
    return widen(call.context, call.builder, call.values[0], call.signature.args[0])


def _emit_first(call: _Call) -> ir.Value:
    return call.builder.extract_element(call.values[0], ir.IntType(32)(0))


def _emit_any_positive(call: _Call) -> ir.Value:
    positive = call.builder.fcmp_ordered(">", call.values[0], constant(0.0))
    flags = call.builder.bitcast(positive, ir.IntType(WIDTH))
    return call.builder.icmp_unsigned("!=", flags, flags.type(0))


def _emit_in_registers(call: _Call) -> ir.Value:
    return cgutils.alloca_once(call.builder, DOUBLES, _FEW)


def _emit_in_buffer(call: _Call) -> ir.Value:
    start = call.builder.ptrtoint(call.array().data, ir.IntType(64))
    past = call.builder.add(start, start.type(_ALIGNMENT - 1))
    aligned = call.builder.and_(past, start.type(-_ALIGNMENT))
    return call.builder.inttoptr(aligned, DOUBLES.as_pointer())


_ROOM = types.CPointer(LANES)
_compile(load, lambda array, index: LANES, _emit_load)
_compile(store, lambda array, index, lanes: types.void, _emit_store)
_compile(load_named, _named_lanes, _emit_load_named)
_compile(store_named, lambda array, index, fields: types.void, _emit_store_named)
_compile(filled, lambda number: LANES, _emit_filled)
_compile(first, lambda lanes: types.float64, _emit_first)
_compile(any_positive, lambda lanes: types.boolean, _emit_any_positive)
_compile(in_registers, lambda: _ROOM, _emit_in_registers)
_compile(in_buffer, lambda buffer: _ROOM, _emit_in_buffer)
