"""One stage of the cascade: whiten, weigh each pulse that could end here, pick one, remove it."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import register_jitable
from numpy.typing import NDArray

from ..fixed import Samples, narrow, round_off
from ..jit import kernel
from ..linear.fir import convolve_rows
from ..spec import DelayLine
from .constants import (
    BASIS_BITS,
    BEST_CONTRAST,
    EXCESS_BITS,
    HOLD,
    LEVEL_STEP,
    LOG_BITS,
    MOST_CROWDING,
    OCTAVE,
    USUAL_REST,
    WHITENER_BITS,
)
from .tables import Bank, first_row

if TYPE_CHECKING:
    from .cascade import CascadeSpec

Flags = NDArray[np.bool_]


class StageModel:
    def __init__(self, spec: "CascadeSpec", index: int) -> None:
        self._index = index
        self._warming = spec.warmup(index)
        self._raw, self._white = DelayLine(spec.order), DelayLine(spec.order)
        self._powers = DelayLine(spec.surroundings)
        self._excess = DelayLine(HOLD + spec.widest - 1)
        self._samples, self._flags = DelayLine(spec.stage_delay), DelayLine(spec.stage_delay)
        self._picker = np.zeros(6, np.int64)

    def process(self, spec: "CascadeSpec", x: Samples, repaired: Flags) -> tuple[Samples, Flags]:
        """`x` and its flags, `spec.stage_delay` samples late, with this stage's repairs added."""
        tables, count = spec.tables, len(x)
        (white,) = _filter(self._raw.extend(x), tables.whitener)
        _narrow_all(white.ravel(), WHITENER_BITS - spec.guard_bits, spec.white_width)
        (excess,) = _filter(self._white.extend(white), tables.matched)
        _narrow_all(excess.ravel(), WHITENER_BITS - EXCESS_BITS, spec.excess_width)
        excess = self._excess.extend(excess)

        energy = _moving_sums(self._powers.extend(_powers(white.reshape(count, -1))), count)

        widest = spec.pulse_widths[self._index]
        projections = _filter(excess[HOLD:], tables.basis, widest)
        warming = min(self._warming, count)
        self._warming -= warming
        levels = np.array([tables.fences, tables.contrasts, tables.penalties, tables.risks])
        rules = _Rules(levels[0], levels[1], levels[2], levels[3], spec.quietest, spec.white_width)
        rows = _pick(projections.reshape(widest, count, -1), energy, warming, self._picker, rules)

        y, hit = self._samples.process(x), np.flatnonzero(rows > 0)
        pulses = _pulse_samples(excess, hit, rows[hit], tables.inverse)
        bits = tables.inverse_bits + EXCESS_BITS + spec.guard_bits
        y[hit] = narrow(y[hit] - round_off(pulses, bits), 0, spec.width)
        return y, self._flags.process(repaired) | (rows > 0)


def _filter(x: Samples, bank: Bank, rows: int = 1) -> Samples:
    return convolve_rows(x, *(table.rows[:rows] for table in bank.values()))


@kernel
def _narrow_all(x: Samples, bits: int, width: int) -> None:
    for n in range(len(x)):
        x[n] = narrow(x[n], bits, width)


@kernel
def _powers(x: Samples) -> Samples:
    powers = np.empty(len(x), np.int64)
    for n in range(len(x)):
        powers[n] = x[n, 0] ** 2 + (x.shape[1] - 1) * x[n, -1] ** 2
    return powers


@kernel
def _moving_sums(values: Samples, count: int) -> Samples:
    """For each of the last `count` values, the sum of as many up to it as come before those."""
    length = len(values) - count
    sums, total = np.empty(count, np.int64), values[:length].sum()
    for n in range(count):
        sums[n] = total = total + values[n + length] - values[n]
    return sums


def _pulse_samples(excess: Samples, places: Samples, rows: Samples, bank: Bank) -> Samples:
    """The FIR `bank` at a few places only, with another row at each."""
    pairs, tables = excess.reshape(len(excess), -1), (table.array for table in bank.values())
    sums, *imag = (_sparse_sums(pairs, places, rows, taps) for taps in tables)
    if imag:
        sums += imag[0][:, ::-1] * [-1, 1]
    return sums.reshape(len(places), *excess.shape[1:])


@kernel
def _sparse_sums(x: Samples, places: Samples, rows: Samples, taps: Samples) -> Samples:
    sums, length = np.zeros((len(places), x.shape[1]), np.int64), taps.shape[1]
    for n in range(len(places)):
        for part in range(x.shape[1]):
            for k in range(length):
                sums[n, part] += taps[rows[n], k] * x[places[n] + length - 1 - k, part]
    return sums


class _Rules(NamedTuple):
    fences: Samples
    contrasts: Samples
    penalties: Samples
    risks: Samples
    quietest: int
    white_width: int


@register_jitable
def log2(value: int) -> int:
    """Mitchell's logarithm in 1/OCTAVE: the top bit's place, then the bits below it. 0 up to 1."""
    value = max(value, 1)
    place = 63 - leading_zeros(value)  # pyright: ignore[reportCallIssue]
    return (place << LOG_BITS) + (value << (62 - place) >> (62 - LOG_BITS)) - OCTAVE


@kernel
def _pick(
    projections: Samples, energy: Samples, warming: int, state: Samples, rules: _Rules
) -> Samples:
    """The row of `inverse` that corrects each sample, HOLD samples after it was weighed."""
    level, best_score, best_width, age, row, rows_left = state
    widest, count, _ = projections.shape
    rows = np.zeros(count, np.int64)
    gains = _gains(projections, rules.white_width)
    for n in range(count):
        single = max(log2(gains[0, n]), rules.quietest)
        level = single if n < warming else min(max(single, level - LEVEL_STEP), level + LEVEL_STEP)
        age += 1

        # Gains and fences both grow with width, so most samples are ruled out at once.
        if n >= warming and log2(gains[-1, n]) > level + rules.fences[0]:
            riskiest = 0
            for extra in range(widest):
                gain = gains[extra, n]
                size = log2(gain)
                added = gain - gains[extra - 1, n] if extra else gain
                risk = log2(added) + rules.risks[extra]
                riskiest = max(riskiest, risk) if extra else risk
                rest = log2(energy[n] - gain)
                crowding = min(max(rest - level - USUAL_REST, 0), MOST_CROWDING)
                contrast = min(size - rest, BEST_CONTRAST) - max(riskiest + crowding - size, 0)
                score = contrast - rules.penalties[extra]
                outlier = size > level + rules.fences[extra]
                evident = contrast >= rules.contrasts[extra]
                if outlier and evident and (not best_width or score > best_score):
                    best_score, best_width, age = score, extra + 1, extra

        if best_width and age == HOLD:
            row, rows_left, best_width = first_row(best_width), best_width, 0
        if rows_left:
            rows[n], row, rows_left = row, row + 1, rows_left - 1
    state[:] = level, best_score, best_width, age, row, rows_left
    return rows


@register_jitable
def _gains(projections: Samples, white_width: int) -> Samples:
    """For each width, how much whitened energy the best pulse of that width would remove."""
    widest, count, parts = projections.shape
    gains = np.zeros((widest, count), np.int64)
    for extra in range(widest):
        gain, flat = gains[extra], projections[extra].ravel()
        for n in range(len(flat)):
            size = np.int32(narrow(flat[n], BASIS_BITS + EXCESS_BITS, white_width))
            flat[n] = np.int64(size) * size
        narrower = gains[max(extra - 1, 0)]
        for n in range(count if parts == 1 else 0):
            gain[n] = narrower[n] + flat[n]
        for n in range(count if parts == 2 else 0):
            gain[n] = narrower[n] + flat[2 * n] + flat[2 * n + 1]
    return gains
