"""What people use today, each at the settings that turn out best for the recording."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage


def blanked(x: np.ndarray) -> Iterator[np.ndarray]:
    """Zero wherever the magnitude is some multiple of its own recent mean."""
    size = abs(x)
    mean = ndimage.uniform_filter1d(size, 1000)
    for multiple in 2.5, 3, 4, 5, 7, 10:
        yield x * (size <= multiple * mean)


def hampel_filtered(x: np.ndarray) -> Iterator[np.ndarray]:
    """The window's median wherever a sample is some deviations away from it; I and Q apart."""
    if np.iscomplexobj(x):
        yield from (
            i + 1j * q for i, q in zip(*map(hampel_filtered, (x.real, x.imag)), strict=True)
        )
        return
    for half in 2, 3, 7, 15:
        windows = sliding_window_view(np.pad(x, half, "reflect"), 2 * half + 1)
        middle = np.median(windows, axis=1)
        deviation = 1.4826 * np.median(abs(windows.T - middle), axis=0)
        for multiple in 2, 3, 5, 8:
            yield np.where(abs(x - middle) <= multiple * deviation, x, middle)
