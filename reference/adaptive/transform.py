"""Arithmetic on a frame's words: the FFT, and gains.

The loops are short and simple, and their values are cast to 32 bits, so that they compile to
vector instructions. That makes them eight times faster.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from ..fixed import round_off
from ..jit import kernel
from .levels import Words, clamp
from .rules import GAIN_BITS
from .tables import Table


@register_jitable
def saturate(value: Any, width: int) -> Any:
    return clamp(value, -(1 << width - 1), (1 << width - 1) - 1)


@kernel
def scale(words: Words, gains: Table, bits: int, width: int, scaled: Words) -> None:
    """Multiply each word by its gain, which has `bits` fractional bits. In place, this is slow."""
    for part in range(2):
        source, target = words[part], scaled[part]
        for k in range(len(gains)):
            target[k] = saturate(round_off(np.int64(source[k]) * gains[k], bits), width)


@kernel
def fft(words: Words, twiddles: Table, reversal: Any, width: int, result: Words) -> None:
    """Transform `words`, which are used up, into `result`, keeping their energy.

    Every stage has Pease's geometry: it joins words half a frame apart, and puts the sum and the
    difference side by side. Every other stage halves them.
    """
    for stage in range(0, len(twiddles), 2):
        _turn(words, twiddles[stage])
        _join_and_halve(words, width, result)
        _turn(result, twiddles[stage + 1])
        _join(result, width, words)
    for part in range(2):
        scrambled, ordered = words[part], result[part]
        for k in range(len(reversal)):
            ordered[k] = scrambled[reversal[k]]


@register_jitable
def _turn(words: Words, factors: Table) -> None:
    cos, sin = factors[0], factors[1]
    re, im = words[0][len(cos) :], words[1][len(cos) :]
    for k in range(len(cos)):
        x, y = np.int64(re[k]), np.int64(im[k])
        re[k] = round_off(x * cos[k] - y * sin[k], GAIN_BITS)
        im[k] = round_off(x * sin[k] + y * cos[k], GAIN_BITS)


@register_jitable
def _join(words: Words, width: int, joined: Words) -> None:
    half, low, high = words.shape[1] // 2, np.int32(-(1 << width - 1)), np.int32(~(-1 << width - 1))
    for part in range(2):
        a, b, target = words[part], words[part][half:], joined[part]
        for k in range(half):
            total, difference = np.int32(a[k] + b[k]), np.int32(a[k] - b[k])
            target[2 * k] = clamp(total, low, high)
            target[2 * k + 1] = clamp(difference, low, high)


@register_jitable
def _join_and_halve(words: Words, width: int, joined: Words) -> None:
    half, low, high = words.shape[1] // 2, np.int32(-(1 << width - 1)), np.int32(~(-1 << width - 1))
    for part in range(2):
        a, b, target = words[part], words[part][half:], joined[part]
        for k in range(half):
            total, difference = np.int32(a[k] + b[k]), np.int32(a[k] - b[k])
            target[2 * k] = clamp(_halved(total), low, high)
            target[2 * k + 1] = clamp(_halved(difference), low, high)


@register_jitable
def _halved(value: Any) -> Any:
    """Halves go to the odd neighbour. Later stages would gather a bias in one bin."""
    return np.int32(value >> 1 | value & 1)
