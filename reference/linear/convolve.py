"""Exact convolution for the compiled models, written so that it vectorizes.

Samples are in parts: one row of them if they are real, and the rows I and Q if they are complex.
"""

from collections.abc import Sequence

import numpy as np
from numba.extending import register_jitable

from ..fixed import Samples
from ..jit import kernel

_GROUP = 4  # taps that are applied in one pass over the sums
_STRETCH = 512  # sums that stay in the cache meanwhile


def grouped(real: Sequence[Sequence[int]], imag: Sequence[Sequence[int]] = ()) -> Samples:
    """Each row of taps as groups of (real, imaginary, offset of its sample). Zeros come last."""
    reals = np.array(real, np.int64)[:, ::-1]
    imags = np.array(imag, np.int64)[:, ::-1] if imag else 0 * reals
    offsets = np.argsort((reals | imags) == 0, axis=1, kind="stable")
    taps = np.stack([*(np.take_along_axis(p, offsets, 1) for p in (reals, imags)), offsets], axis=2)
    padding = (0, 0), (0, -reals.shape[1] % _GROUP), (0, 0)
    return np.pad(taps, padding).reshape(len(reals), -1, _GROUP, 3)


@kernel
def convolve(x: Samples, groups: Samples, first: int, count: int) -> Samples:
    """`count` sums for one row of `grouped`, the oldest from the samples at `first` and after."""
    sums = np.zeros((len(x), count), np.int64)
    for start in range(0, count, _STRETCH):
        here, place = slice(start, start + _STRETCH), first + start
        for group in groups:
            if group[0, 1] | group[1, 1] | group[2, 1] | group[3, 1]:
                _add_complex(sums[0][here], sums[1][here], x[0][place:], x[1][place:], group)
            elif group[0, 0]:
                for part in range(len(x)):
                    _add_real(sums[part][here], x[part][place:], group)
    return sums


@register_jitable
def _add_real(sums: Samples, x: Samples, group: Samples) -> None:
    a, b, c, d = group[:, 0]
    xa, xb, xc, xd = x[group[0, 2] :], x[group[1, 2] :], x[group[2, 2] :], x[group[3, 2] :]
    for n in range(len(sums)):
        sums[n] += times(a, xa[n]) + times(b, xb[n]) + times(c, xc[n]) + times(d, xd[n])


@register_jitable
def _add_complex(sums_i: Samples, sums_q: Samples, i: Samples, q: Samples, group: Samples) -> None:
    for k in range(0, _GROUP, 2):
        (a, b, first), (c, d, second) = group[k], group[k + 1]
        if not a | b:
            break
        i1, q1, i2, q2 = i[first:], q[first:], i[second:], q[second:]
        for n in range(len(sums_i)):
            w, x, y, z = i1[n], q1[n], i2[n], q2[n]
            sums_i[n] += times(a, w) - times(b, x) + times(c, y) - times(d, z)
            sums_q[n] += times(a, x) + times(b, w) + times(c, z) + times(d, y)


@register_jitable
def times(a: int, b: int) -> np.int64:
    """For factors of up to 32 bits, vectors of which processors multiply several times faster."""
    return np.int64(np.int32(a)) * np.int32(b)
