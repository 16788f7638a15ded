"""The bounded part of a recording that a design is fitted to."""

import numpy as np
from numpy.typing import NDArray

from ..reference import ChainSpec
from .recording import Recording, to_codes

_LENGTH = 1 << 16
_TOTAL_VALUES = 1 << 19


def excerpts(recording: Recording, chain: ChainSpec) -> list[NDArray[np.int32]]:
    """Every channel, whole if it is short, or else in stretches spread over its length."""
    frames = max(_TOTAL_VALUES // recording.channels, _LENGTH // 8)
    count = 1 if recording.frames <= frames else max(frames // _LENGTH, 1)
    length = min(frames // count, recording.frames)
    found = []
    for k in range(count):
        start = (recording.frames - length) * (2 * k + 1) // (2 * count)
        blocks = [np.zeros((0, recording.channels)), *recording.blocks(start, length)]
        codes = to_codes(np.concatenate(blocks) / recording.full_scale, chain.width)
        found += list(codes.reshape(-1, *chain.frame_shape).swapaxes(0, 1))
    return found
