"""The filter that predicts the stations, and how it learns.

The filter is two-sided and has no phase: each real tap weighs the mean of two samples that lie
equally far from the centre. For IQ, a second, *odd* tap weighs j times half their difference.

It learns by leaky LMS, which brings the excess's gain to lam / (spectrum + lam). So it predicts
what is stronger than lam, and leaves the rest, pulses included, in the excess. Every factor is a
power of two, so learning takes no multiplier.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ..fixed import limits, narrow
from . import rules as r

Words = NDArray[np.int32]
# What one sample teaches: the signs of its excess, and two shifts. A `sign_i` of 0 teaches nothing.
LESSON = np.dtype([(name, np.int64) for name in ("sign_i", "sign_q", "step", "leak")])
RING = 128  # samples, for which lessons and sizes are kept
_DROPPED = r.LEARNT_WIDTH - r.TAP_WIDTH


class Filter(NamedTuple):
    """Row 0 of `learnt` and `taps` is even, and row 1 odd. `lessons` wait by their first sample."""

    learnt: Words
    taps: Words
    lessons: Any

    @classmethod
    def empty(cls, reach: int, parts: int) -> "Filter":
        learnt, taps = np.zeros((2, parts, reach + 1), np.int32)
        return cls(learnt, taps, np.zeros(RING, LESSON))


@register_jitable
def predict(
    own: Filter, y: Words, backwards: Words, centre: int, number: int, width: int, out: Words
) -> None:
    """Fill `out`, from sample `number` on, for which the filter is centred on `y[:, centre]`."""
    learnt, taps, lessons = own
    # Unsigned indices and 32-bit operands spare checks, and let the sums be vectorised.
    columns, iq = np.uint64(taps.shape[1]), len(taps) == 2
    for t in range(out.shape[1]):
        slot = (number + t) % r.SECTION
        lesson = lessons[(number + t - slot) % RING]
        taught = np.uint64(centre + t - slot - r.LAG)
        # From the outside in, so that the oldest sample is needed first.
        for column in range(r.SECTION - 1 - slot, taps.shape[1] if lesson.sign_i else 0, r.SECTION):
            k = np.uint64(column)
            ai, bi = y[0, taught + k], y[0, taught - k]
            aq, bq = y[-1, taught + k], y[-1, taught - k]
            learnt[0, k] = _moved(learnt[0, k], ai + bi >> 1, aq + bq >> 1, lesson)
            taps[0, k] = learnt[0, k] >> _DROPPED
            if iq:
                learnt[1, k] = _moved(learnt[1, k], bq - aq >> 1, ai - bi >> 1, lesson)
                taps[1, k] = learnt[1, k] >> _DROPPED

        a, b = np.uint64(centre + t), np.uint64(y.shape[1] - 1 - centre - t)
        i = q = 0
        if iq:
            for k in range(columns):
                ai, aq, bi, bq = y[0, a + k], y[1, a + k], backwards[0, b + k], backwards[1, b + k]
                i += taps[0, k] * _half(ai + bi) + taps[1, k] * _half(bq - aq)
                q += taps[0, k] * _half(aq + bq) + taps[1, k] * _half(ai - bi)
            out[1, t] = narrow(q, r.TAP_WIDTH - 1, width)
        else:
            for k in range(columns):
                i += taps[0, k] * _half(y[0, a + k] + backwards[0, b + k])
        out[0, t] = narrow(i, r.TAP_WIDTH - 1, width)


@register_jitable
def _half(total: int) -> Any:
    return np.int32(np.int32(total) >> 1)


@register_jitable
def _moved(tap: int, i: int, q: int, lesson: Any) -> int:
    """A tap after a lesson, at which it weighed the operand `i`, `q`."""
    # The sign comes after the shift, so that the bits that fall off cannot add up to a drift.
    along = i + lesson.sign_i * lesson.sign_q * q
    move = lesson.sign_i * (along << r.LARGEST_STEP >> lesson.step)
    # The leak rounds away from zero, so that no tap is too small to feel it.
    leak = (tap >> lesson.leak) + (tap >= 0)
    low, high = limits(r.LEARNT_WIDTH)
    return min(max(tap + move - leak, low), high)


@register_jitable
def shifts(error: int, energy: int, lam: int, slowness: int, width: int) -> tuple[int, int]:
    """A lesson's `step` and `leak`, from sizes. Both are divided by the larger of two powers."""
    scale = max(energy + r.WINDOW_GAIN, lam)
    step = 2 * scale - error + slowness + r.STEP_OFFSET >> 3
    leak = 2 * (scale - lam) + slowness + r.LEAK_OFFSET >> 3
    return min(max(step, 0), width + r.LARGEST_STEP), min(leak, r.SLOWEST_LEAK)
