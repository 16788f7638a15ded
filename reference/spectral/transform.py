"""Radix-2 arithmetic on whole frames, and the framing that turns a stream into them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import require_choice
from ..fixed import Samples, limits, narrow

SIZES = tuple(1 << bits for bits in range(6, 13))
FACTOR_WIDTH, FACTOR_BITS = 16, 15
WINDOWS = {"rectangular": "boxcar", "triangular": "triang", "hann": "hann", "hamming": "hamming"}


def require_size(size: int) -> None:
    require_choice("size", size, SIZES)


def factors(values: NDArray[np.floating]) -> Samples:
    """Numbers from -1 to 1 as multipliers. 1 itself becomes the largest below it."""
    return np.rint(np.ldexp(values, FACTOR_BITS)).clip(*limits(FACTOR_WIDTH)).astype(np.int64)


def window(name: str, size: int) -> NDArray[np.floating]:
    """Periodic, as overlapping windows must be to sum to a constant."""
    from scipy import signal

    return signal.get_window(WINDOWS[name], size)


def bit_reversed(size: int) -> Samples:
    bits = size.bit_length() - 1
    return np.array([int(f"{n:0{bits}b}"[::-1], 2) for n in range(size)])


@dataclass(frozen=True)
class Transform:
    """Stages of butterflies, each followed by its twiddle factors.

    unscrambling  take bit-reversed order and give natural order, not the other way round
    scaled        halve at each stage, and so divide by `size`
    """

    size: int
    width: int
    inverse: bool = False
    unscrambling: bool = False
    scaled: bool = True

    @property
    def spans(self) -> list[int]:
        """For each stage, how far apart the two samples of a butterfly are."""
        spans = [1 << bits for bits in range(self.size.bit_length() - 1)]
        return spans if self.unscrambling else spans[::-1]

    def twiddle_span(self, span: int) -> int:
        """Unscrambling twiddles come before a stage, so here they belong to the next."""
        return 2 * span if self.unscrambling else span

    @cached_property
    def twiddles(self) -> Samples:
        """Rows of -cos and -sin, since -1 has a code and 1 has none."""
        angle = 2 * np.pi * np.arange(self.size // 2) / self.size
        return factors(-np.stack([np.cos(angle), np.sin(angle)], axis=1))

    def __call__(self, frames: Samples) -> Samples:
        """Frames of `size` pairs re, im."""
        place = np.arange(self.size)
        for span in self.spans:
            a, b = np.moveaxis(frames.reshape(-1, 2, span, 2), 1, 0)
            sums = narrow(np.stack([a + b, a - b], axis=1), int(self.scaled), self.width)
            re, im = np.moveaxis(sums.reshape(-1, self.size, 2), 2, 0)
            half = self.twiddle_span(span)
            cos, sin = -self.twiddles[
                (place & half > 0) * (place % half) * self.size // (2 * half)
            ].T
            sin = sin if self.inverse else -sin
            turned = np.stack([re * cos - im * sin, im * cos + re * sin], axis=2)
            frames = narrow(turned, FACTOR_BITS, self.width)
        return frames


class Framed:
    """Streams a function of whole frames, with an output that starts with `delay` zeros."""

    def __init__(
        self, size: int, delay: int, function: Callable[[Samples], Samples], shape: tuple[int, ...]
    ) -> None:
        self._size, self._function = size, function
        self._waiting: list[Samples] = []
        self._ready = np.zeros((delay, *shape), np.int64)

    def process(self, x: Samples) -> Samples:
        joined = np.concatenate([*self._waiting, x])
        whole = len(joined) - len(joined) % self._size
        self._waiting = [joined[whole:]]
        if whole:
            done = self._function(joined[:whole].reshape(-1, self._size, *x.shape[1:]))
            self._ready = np.concatenate([self._ready, *done])
        output, self._ready = np.split(self._ready, [len(x)])
        return output
