"""The Kalman filter, exact on irregular times, for eight trials of the parameters at once.

A row sees the states' mean over its window, so its error is correlated with the next state. All
columns, the response last, pass through the same filter. That turns generalised least squares into
ordinary least squares (Durbin & Koopman 2012, section 6.2).

The filter knows no term. Each row's step comes from a `table`, or else from the states' rates and
variances, which is the fast path. In every array the last axis is that of the trials.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from tsvar.support.arrays import Floats, Integers
from tsvar.support.compiled import compiled_in_place
from tsvar.support.lanes import (
    WIDTH,
    Value,
    any_positive,
    equation,
    expm1,
    filled,
    first,
    in_buffer,
    in_registers,
    load,
    log,
    maximum,
    minimum,
    store,
    where,
)

# What happens to one state from the start of a row's window to the start of the next.
KEPT = 0  # the share of its departure that is left
GAINED = 1  # the variance that is added
SEEN = 2  # the share of its departure that shows in the window's mean
BLURRED = 3  # the variance that is added to that mean
SHARED = 4  # the covariance of the two additions
STEP_SIZE = 5

# A track keeps these for each row. "Part" is the sum of the states that were chosen.
WEIGHT = 0  # 1/variance of the innovation
PART_VARIANCE = 1  # given the earlier rows
PART_WITH_ROW = 2  # its covariance with the innovation
VECTORS = 3  # Then for each state: kept, read, gain, and the part's covariance with the next state.
# Then for each column its innovation, and its prediction of the part.

_PRODUCT_LENGTH = 8  # variances multiplied together before one logarithm is taken
_SLOTS = 61  # different gaps whose steps are remembered; a prime spreads them evenly
_SAME_AS_BEFORE = -1
_WIDE = 16  # columns, beyond which those that have faded to nothing are skipped
_NEGLIGIBLE = 1e-80  # of a square
_FEW_STATES = 8  # More would overrun the room `in_registers`.
# Shapes that a benchmark pays to unroll, as (states, columns or 0 for any, plain).
_UNROLLED = {
    (1, 2, True),
    (2, 6, True),
    (2, 6, False),
    (7, 0, False),
    (8, 0, False),
    (17, 0, False),
}


def filter_for(states: int, width: int, plain: bool, general: bool) -> Callable[..., None]:
    """The compiled filter for a shape.

    `plain` says that every row sees every state whole, at an instant, with one error. Only the
    `general` filter takes a table or leaves a track.
    """
    for shape in ((states, width, plain), (states, width, False), (states, 0, False)):
        if shape in _UNROLLED and not general:
            return _compile(*shape)
    return _compile(0, 0, False)


def workspace(states: int, width: int) -> Floats:
    """A buffer for the filter or the smoother."""
    return np.empty(((states + width + 4) ** 2 + _SLOTS * STEP_SIZE * states) * WIDTH)


@compiled_in_place
def plan_slots(advance: Floats, bits: Integers, window: Floats, slots: Integers) -> None:
    """Which rows can use an earlier row's step, since exp costs more than all the rest.

    Each row gets twice its slot, plus 1 if it must fill it. Past the rows, `slots` is scratch.
    """
    n = advance.size
    for i in range(n):
        if i > 0 and advance[i] == advance[i - 1] and window[i] == window[i - 1]:
            slots[i] = _SAME_AS_BEFORE
            continue
        slot = bits[i] % _SLOTS
        other = slots[n + slot] - 1
        is_new = other < 0 or advance[other] != advance[i] or window[other] != window[i]
        slots[i], slots[n + slot] = 2 * slot + is_new, i + 1


def slots_for(advance: Floats, window: Floats) -> Integers:
    """The plan of `plan_slots`."""
    slots = np.zeros(advance.size + _SLOTS, np.int64)
    plan_slots(advance, advance.view(np.int64), window, slots)
    return slots


@cache
def _compile(known_states: int, known_width: int, plain: bool) -> Callable[..., None]:
    general, windows = not known_states, not plain
    few = 0 < known_states <= _FEW_STATES

    def run(
        advance: Floats,
        window: Floats,
        slots: Integers,
        group: Integers,
        loading: Floats,  # rows × states
        size_at: Integers,  # which of `sizes` each state has, and last the error; −1 for none
        sizes: Floats,  # rows × sizes × trials
        columns: Floats,  # rows × columns that all trials share
        own: Floats,  # rows × further columns × trials, or fewer that are used in turn
        extra: Floats,  # further error variance for each row
        trials: Floats,  # the states' rates, their variances, then each group's error variance
        precisions: Floats,  # of the regressors' priors; may be empty
        table: Floats,  # rows × states × (SEEN, BLURRED, SHARED, then the transition's row)
        chosen: Floats,  # 1 for each state of the part; may be empty
        buffer: Floats,
        totals: Floats,  # receives ln|Σ|, ln|X'Σ⁻¹X|, the residual squares; the LDL' if it has room
        track: Floats,  # may be empty
    ) -> None:
        states = known_states if known_states else loading.shape[1]
        width = known_width if known_width else columns.shape[1] + own.shape[1]
        # Where each quantity starts in `room`, after the states' covariance ...
        along = states * states  # the covariance of the row with each state
        gain, read, shared = along + states, along + 2 * states, along + 3 * states
        kept, gained, scratch = along + 4 * states, along + 5 * states, along + 6 * states
        # ... and in `wide`.
        mean = 0 if few else scratch + 2 * states  # of each state, for each column
        products = mean + states * width  # columns'·Σ⁻¹·columns, its lower triangle by rows
        innovation = products + width * (width + 1) // 2
        remembered = innovation + width
        steps = in_buffer(buffer)
        room = in_registers() if few else steps
        wide = in_registers() if known_width else steps
        zero, tabled = filled(0.0), general and table.size > 0

        for start in range(0, trials.shape[1], WIDTH):
            for place in range(scratch):
                room[place] = zero
            for place in range(mean, remembered):
                wide[place] = zero
            for j in range(states):
                room[j * states + j] = load(trials, (states + j, start))
            log_determinant, product, least, step = zero, zero + 1.0, zero + 1.0, 0
            error, lane = load(trials, (2 * states, start)), start % max(own.shape[2], 1)

            for i in range(advance.size):
                if slots[i] != _SAME_AS_BEFORE and not tabled:
                    step = remembered + slots[i] // 2 * states * STEP_SIZE
                    for j in range(states if slots[i] % 2 else 0):
                        rate, sill = load(trials, (j, start)), load(trials, (states + j, start))
                        days = window[i] if windows else 0.0
                        _write_step(steps, step + j * STEP_SIZE, rate, sill, advance[i], days)
                    for j in range(states):
                        room[kept + j] = steps[step + j * STEP_SIZE + KEPT]
                        room[gained + j] = steps[step + j * STEP_SIZE + GAINED]
                blur = zero  # of the part
                if plain:  # The compiler drops a factor that it knows to be 1, and a term of 0.
                    noise = error + extra[i]
                    for j in range(states):
                        room[read + j], room[shared + j] = filled(1.0), filled(-0.0)
                else:
                    noise = load(trials, (2 * states + group[i], start))
                    if size_at[states] >= 0:
                        size = load(sizes, (i, int(size_at[states]), start))
                        noise = noise * size * size
                    noise = noise + extra[i]
                    for j in range(states):
                        size, blurred, at = filled(loading[i, j]), zero, step + j * STEP_SIZE
                        if size_at[j] >= 0:
                            size = size * load(sizes, (i, size_at[j], start))
                        if general and tabled:
                            room[kept + j] = filled(1.0)
                            room[read + j] = size * load(table, (i, j, 0, start))
                            blurred = size * size * load(table, (i, j, 1, start))
                            room[shared + j] = size * load(table, (i, j, 2, start))
                        elif window[i] > 0:
                            room[read + j] = size * steps[at + SEEN]
                            blurred = size * size * steps[at + BLURRED]
                            room[shared + j] = size * steps[at + SHARED]
                        else:
                            room[read + j], room[shared + j] = size, zero
                        if general or window[i] > 0:
                            noise = noise + blurred
                        if general and chosen.size:
                            blur = blur + chosen[j] * blurred

                variance = noise
                for j in range(states):
                    total = room[j * states] * room[read]
                    for k in range(1, states):
                        total = total + room[j * states + k] * room[read + k]
                    room[along + j], variance = total, variance + total * room[read + j]
                weight = 1.0 / variance
                product, least = product * variance, minimum(least, variance)
                if i % _PRODUCT_LENGTH == 0:
                    log_determinant, product = log_determinant + log(product), zero + 1.0

                part = with_row = blur
                if general and chosen.size:
                    for j in range(states):
                        total = zero
                        for k in range(states):
                            total = total + room[j * states + k] * room[read + k] * chosen[k]
                        room[scratch + j] = total
                        part = part + total * room[read + j] * chosen[j]
                        with_row = with_row + total * room[read + j]
                if general and tabled:
                    spare = scratch + states
                    carry(room, along, 1, spare, table, i, start, False)
                    carry(room, scratch, 1, spare, table, i, start, False)
                    carry_both_ways(room, spare, table, i, start, False)
                for j in range(states):
                    room[along + j] = room[along + j] * room[kept + j] + room[shared + j]
                    room[gain + j] = room[along + j] * weight
                if general and track.size:
                    put(track, i, WEIGHT, start, weight)
                    put(track, i, PART_VARIANCE, start, part)
                    put(track, i, PART_WITH_ROW, start, with_row)
                    for j in range(states):
                        put(track, i, VECTORS + j, start, room[kept + j])
                        put(track, i, VECTORS + states + j, start, room[read + j])
                        put(track, i, VECTORS + 2 * states + j, start, room[gain + j])
                        if chosen.size:
                            total = room[kept + j] * room[scratch + j] - with_row * room[gain + j]
                            total = total + chosen[j] * room[shared + j]
                            put(track, i, VECTORS + 3 * states + j, start, total)

                if states == 1 and not tabled:
                    # As below, with nothing left to cancel where the variance is all but infinite.
                    total = room[kept] * (room[kept] * noise - 2.0 * room[read] * room[shared])
                    total = room[0] * total - room[shared] * room[shared]
                    room[0] = room[gained] + total * weight
                else:
                    for j in range(states):
                        for k in range(states):
                            if k <= j:
                                total = room[kept + j] * room[kept + k] * room[j * states + k]
                                total = total + room[gained + j] if j == k else total
                                total = total - room[along + j] * room[gain + k]
                                room[j * states + k] = room[k * states + j] = total

                for column in range(width):
                    at = mean + column * states
                    if column < columns.shape[1]:
                        missed = filled(columns[i, column])
                    else:
                        missed = load(own, (i, column - columns.shape[1], lane))
                    for j in range(states):
                        missed = missed - room[read + j] * wide[at + j]
                    if general and track.size:
                        put(track, i, VECTORS + 4 * states + column, start, missed)
                        if chosen.size:
                            total = zero
                            for j in range(states):
                                total = total + chosen[j] * room[read + j] * wide[at + j]
                            put(track, i, VECTORS + 4 * states + width + column, start, total)
                    if general and tabled:
                        carry(wide, at, 1, scratch + states, table, i, start, False)
                    weighted, wide[innovation + column] = weight * missed, missed
                    for j in range(states):
                        wide[at + j] = room[kept + j] * wide[at + j] + room[gain + j] * missed
                    if width > _WIDE:  # Numbers that underflow are very slow.
                        for j in range(at, at + states):
                            wide[j] = where(wide[j] * wide[j] > _NEGLIGIBLE, wide[j], zero)
                        if not any_positive(missed * missed - _NEGLIGIBLE):
                            continue
                    at = products + _in_triangle(column, 0)
                    for k in range(width if known_width else column + 1):
                        if k <= column:
                            wide[at + k] = wide[at + k] + weighted * wide[innovation + k]

            for place in range(products, innovation):  # `wide` stays in registers if it is copied.
                steps[place] = wide[place]
            store(totals, (0, start), log_determinant + log(product))
            _sweep(steps, products, width, precisions, least, totals, start)

    return compiled_in_place(run)


@equation
def _sweep(
    room: list[Value],
    products: int,
    width: int,
    precisions: Floats,
    least: Value,
    totals: Floats,
    start: int,
) -> None:
    """Sweep out each regressor in turn; what is left of the response is its residual."""
    information = filled(0.0)
    for swept in range(width - 1):
        pivot = room[products + _in_triangle(swept, swept)]
        if precisions.size:
            pivot = pivot + load(precisions, (swept, start))
        pivot = room[products + _in_triangle(swept, swept)] = maximum(pivot, 1e-300)
        information = information + log(pivot)
        for column in range(swept + 1, width):
            share = room[products + _in_triangle(column, swept)] / pivot
            for k in range(swept + 1, column + 1):
                place = products + _in_triangle(column, k)
                room[place] = room[place] - share * room[products + _in_triangle(k, swept)]
    squares = room[products + _in_triangle(width - 1, width - 1)]
    store(totals, (1, start), information)
    store(totals, (2, start), where(least > 0.0, squares, math.nan))
    for place in range(len(totals) - 3):
        store(totals, (3 + place, start), room[products + place])


@equation
def _in_triangle(row: int, column: int) -> int:
    return row * (row + 1) // 2 + column


@equation
def put(array: Floats, i: int, place: int, start: int, lanes: Value) -> None:
    """Store lanes, or only the first where the array is for a single trial."""
    if array.shape[2] == 1:
        array[i, place, 0] = first(lanes)
    else:
        store(array, (i, place, start), lanes)


@equation
def get(array: Floats, i: int, place: int, start: int) -> Value:
    """The reverse of `put`."""
    return filled(array[i, place, 0]) if array.shape[2] == 1 else load(array, (i, place, start))


@equation
def carry(
    room: list[Value],
    at: int,
    stride: int,
    spare: int,
    table: Floats,
    i: int,
    start: int,
    back: bool,
) -> None:
    """Multiply a vector in `room` by a row's transition, or if `back` by its transpose."""
    states = table.shape[1]
    for j in range(states):
        total = filled(0.0)
        for k in range(states):
            place = (i, k, 3 + j, start) if back else (i, j, 3 + k, start)
            total = total + load(table, place) * room[at + k * stride]
        room[spare + j] = total
    for j in range(states):
        room[at + j * stride] = room[spare + j]


@equation
def carry_both_ways(
    room: list[Value], spare: int, table: Floats, i: int, start: int, back: bool
) -> None:
    """`carry` each row and each column of the matrix with which `room` starts."""
    states = table.shape[1]
    for j in range(2 * states):
        at, stride = (j, states) if j < states else ((j - states) * states, 1)
        carry(room, at, stride, spare, table, i, start, back)


@equation
def _write_step(
    steps: list[Value], start: int, rate: Value, sill: Value, advance: float, window: float
) -> None:
    lost = -expm1(-advance * rate)
    steps[start + KEPT], steps[start + GAINED] = 1.0 - lost, sill * lost * (2.0 - lost)
    if window > 0:
        seen, blurred = window_mean(window * rate)
        shared = seen * seen * window * rate * (1.0 + expm1((window - advance) * rate))
        steps[start + SEEN], steps[start + BLURRED] = seen, sill * blurred
        steps[start + SHARED] = sill * shared


@equation
def window_mean(x: Value) -> tuple[Value, Value]:
    """For a window of x = rate·days > 0: SEEN, and BLURRED as a share of the variance."""
    lost = -expm1(-x)
    series = x * (2 / 3 - x * (1 / 2 - x * (7 / 30 - x / 12)))
    return lost / x, where(x < 0.005, series, (2.0 * (x - lost) - lost * lost) / (x * x))
