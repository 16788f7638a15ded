"""Sound files, read and written in blocks of floats whose full scale is 1."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from ..reference.errors import QtfenceError
from .files import replacing

Block = NDArray[np.float64]  # one row of channels per sample

BLOCK_VALUES = 1 << 17
_INTEGER_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOATS = ("FLOAT", "DOUBLE")
_SET_ADD_PEAK_CHUNK = 0x1050


@dataclass(frozen=True)
class Recording:
    """full_scale is the value that a core's range is mapped onto: above 1 only for loud floats."""

    path: Path
    rate: int
    channels: int
    frames: int
    container: str
    subtype: str
    full_scale: float = 1

    @property
    def width(self) -> int:
        """The bits that a core needs for these samples, up to the 24 that it can have."""
        return 24 if self.subtype in _FLOATS else min(_INTEGER_BITS.get(self.subtype, 16), 24)

    def blocks(self, start: int = 0, count: int | None = None) -> Iterator[Block]:
        stop = self.frames if count is None else min(start + count, self.frames)
        with _named(self.path), soundfile.SoundFile(self.path) as file:
            if start:
                file.seek(start)
            while start < stop:
                block = file.read(min(BLOCK_VALUES // self.channels, stop - start), always_2d=True)
                if not len(block):
                    raise QtfenceError(f"{self.path} is cut off after {start} samples")
                if self.subtype in _FLOATS and not np.isfinite(block).all():
                    row, channel = np.argwhere(~np.isfinite(block))[0]
                    place = f"sample {start + row} of channel {channel + 1}"
                    raise QtfenceError(f"{self.path}: {place} is {block[row, channel]}")
                start += len(block)
                yield block


def open_recording(path: Path) -> Recording:
    with path.open("rb") as file:
        if not file.read(1):
            raise QtfenceError(f"{path} is an empty file")
    with _named(path):
        info = soundfile.info(path)
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", info.extra_info, re.MULTILINE)
    if sizes:
        raise QtfenceError(f"{path} is cut off: it has {sizes[2]} of its {sizes[1]} data bytes")
    found = Recording(path, info.samplerate, info.channels, info.frames, info.format, info.subtype)
    if found.subtype not in _FLOATS:
        return found
    peak = max((abs(block).max() for block in found.blocks()), default=0)
    return replace(found, full_scale=2.0 ** math.ceil(math.log2(max(peak, 1))))


@contextmanager
def writing(path: Path, like: Recording) -> Iterator[Callable[[Block], None]]:
    """A function that appends a block to a file of the same form as `like`."""
    container = path.suffix[1:].upper()
    if container not in soundfile.available_formats() or path.suffix == like.path.suffix:
        container = like.container
    if not soundfile.check_format(container, like.subtype):
        raise QtfenceError(f"{path}: a {container} file cannot hold {like.subtype} samples")
    bits = _INTEGER_BITS.get(like.subtype)
    with replacing(path) as scratch, _named(path):
        form = like.rate, like.channels, like.subtype, "FILE", container
        with soundfile.SoundFile(scratch, "w", *form) as file:
            # The chunk holds the time of day, and the same input must give the same bytes.
            soundfile._snd.sf_command(file._file, _SET_ADD_PEAK_CHUNK, soundfile._ffi.NULL, 0)
            yield lambda block: file.write(to_codes(block, bits, 32) if bits else block)


def to_codes(block: Block, bits: int, container_bits: int | None = None) -> NDArray[np.int32]:
    """The nearest `bits`-bit codes, moved to the top of `container_bits` if that is given."""
    top = 2.0 ** (bits - 1)
    codes = np.rint(block * top).clip(-top, top - 1).astype(np.int32)
    return codes << (container_bits - bits) if container_bits else codes


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        raise QtfenceError(f"{path}: {error.error_string.rstrip('.')}") from None
