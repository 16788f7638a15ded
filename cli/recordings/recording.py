"""What all recordings have in common, whatever their file format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ...reference.chain import MAX_CHANNELS
from ...reference.cleaning.excerpts import STREAM_HEAD
from ...reference.cleaning.scale import WIDEST, Scale, Values, require_finite
from ...reference.errors import require
from .coding import Coding

BLOCK_VALUES = 1 << 17
Write = Callable[[Values], object]


@dataclass(kw_only=True)
class Form:
    """All about samples but their values. I and Q take a column each, and `frames` counts rows."""

    rate: float | None
    columns: int
    coding: Coding
    iq: bool = False
    frames: int | None = None


@dataclass(kw_only=True)
class Recording(Form):
    """A file or a stream to read. A stream has no `frames`, and can be read to its end only once.

    format  the name that it was opened by, if any
    notes   what its reader wants the user to know
    fault   why a stream ended badly; that is told once the samples before it have been written
    """

    path: Path
    format: str | None = None
    notes: list[str] = field(default_factory=list)
    fault: str = ""

    @staticmethod
    def name_of(path: Path) -> str:
        return "standard input" if str(path) == "-" else str(path)

    @property
    def name(self) -> str:
        return self.name_of(self.path)

    @property
    def channels(self) -> int:
        return self.columns // (1 + self.iq)

    @property
    def files(self) -> list[Path]:
        return [self.path]

    def require_whole_channels(self) -> None:
        odd = self.iq and self.columns % 2
        require(not odd, f"IQ needs channels in pairs, and {self.name} has {self.columns}")
        require_channels(self.name, self.channels)

    def read(self, start: int, stop: int | None) -> Iterator[Values]:
        """Blocks of about `block_frames` rows. Only a stream's `stop` can be None."""
        raise NotImplementedError

    @property
    def block_frames(self) -> int:
        return max(BLOCK_VALUES // self.columns, 1)

    def blocks(self, start: int = 0, count: int | None = None) -> Iterator[Values]:
        stop = self.frames if count is None else min(start + count, self.frames or start + count)
        for block in self.read(start, 0 if self.frames == 0 else stop):
            if self.coding.kind == "f":
                require_finite(block, start, self.iq, self.name)
            start += len(block)
            yield block

    def stretch(self, start: int, count: int) -> Values:
        return np.concatenate([np.zeros((0, self.columns)), *self.blocks(start, count)])

    @cached_property
    def scale(self) -> Scale:
        """Formats that are wider than any core are read through once, to find their peak."""
        if self.coding.kind != "f" and self.coding.bits <= WIDEST:
            return Scale(self.coding.bits)
        seen = self.blocks(0, STREAM_HEAD if self.frames is None else None)
        # A stream that starts quietly may not stay so.
        peak = max([float(self.frames is None), *(abs(block).max() for block in seen)])
        require(self.coding.kind == "f" or peak < 2**53, f"{self.name}: samples pass 53 bits")
        return Scale.fitting(peak, self.coding.quantum)


def require_channels(name: object, channels: int) -> None:
    require(
        0 < channels <= MAX_CHANNELS,
        f"{name}: the limit is 1 to {MAX_CHANNELS} channels, not {channels}",
    )
