"""The FIR filter, real or complex."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numba.extending import register_jitable
from numpy.typing import ArrayLike

from ..errors import require, require_choice, require_int
from ..fixed import Samples, limits, narrow
from ..jit import kernel
from ..spec import DelayLine, Model, Register, Spec, as_samples, sample_shape
from .taps import MAX_TAPS

Rows = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class TapTable:
    """One or more rows of taps for one delay line.

    With `mirror` 1 the rows are symmetric, with -1 antisymmetric, and only their first half is
    stored and multiplied.
    """

    rows: Rows
    width: int
    mirror: int = 0

    @cached_property
    def array(self) -> Samples:
        return np.array(self.rows)

    @property
    def length(self) -> int:
        return len(self.rows[0])

    @property
    def columns(self) -> int:
        return (self.length + (self.mirror > 0)) // 2 if self.mirror else self.length

    @property
    def row_bits(self) -> int:
        return (len(self.rows) - 1).bit_length()

    def column(self, index: int) -> list[int]:
        """One tap of every row, padded to a power of two."""
        padding = (1 << self.row_bits) - len(self.rows)
        return [row[index] for row in self.rows] + [0] * padding

    def register(self, meaning: str) -> Register:
        words = tuple(tap for index in range(self.columns) for tap in self.column(index))
        half = ", first half" if self.mirror else ""
        return Register(words, self.width, True, meaning + half)


@dataclass(frozen=True, kw_only=True)
class FirSpec(Spec):
    """y[n] = sum(taps[k] * x[n - k]) / 2**frac_bits, rounded and saturated.

    taps       integers of `tap_width` bits, `frac_bits` of them fractional
    imag_taps  the taps' imaginary parts, for a response that is not symmetric about zero
    out_width  bits of an output sample; the input's by default
    iq         samples are pairs I, Q
    """

    ADJUSTABLE = ("taps", "imag_taps")

    taps: tuple[int, ...]
    imag_taps: tuple[int, ...] = ()
    tap_width: int = 16
    frac_bits: int = 15
    width: int = 16
    out_width: int | None = None
    iq: bool = False

    def __post_init__(self) -> None:
        require_int("width", self.width, 4, 28)
        require_int("out_width", self.output_width, 4, 48)
        require_int("tap_width", self.tap_width, 2, 24)
        require_int("frac_bits", self.frac_bits, 0, 40)
        require_choice("iq", self.iq, (False, True))
        freeze_taps(self, "taps", "imag_taps", self.tap_width, self.iq)
        require_int("the number of taps", len(self.taps), 1, MAX_TAPS)
        total = self.width + self.tap_width + (len(self.taps) + len(self.imag_taps)).bit_length()
        require(total <= 64, "width, tap_width and the number of taps need a sum past 64 bits")

    @classmethod
    def quantize(
        cls,
        taps: ArrayLike,
        *,
        width: int = 16,
        tap_width: int = 16,
        out_width: int | None = None,
        iq: bool = False,
    ) -> Self:
        """The spec for real or complex `taps`, with all the fractional bits that fit."""
        values = np.asarray(taps, np.complex128)
        require_int("tap_width", tap_width, 2, 24)
        require(values.ndim == 1 and np.isfinite(values).all(), "taps must be finite numbers")
        parts = np.stack([values.real, values.imag])
        peak = abs(parts).max(initial=0)
        require(peak > 0, "at least one tap must not be zero")
        frac_bits = min(int(np.floor(np.log2(limits(tap_width)[1] / peak))), 40)
        require(frac_bits >= 0, f"a tap of {peak:g} does not fit {tap_width} bits")
        real, imag = np.rint(np.ldexp(parts, frac_bits)).astype(int).tolist()
        return cls(
            taps=real,
            imag_taps=imag if any(imag) else (),
            tap_width=tap_width,
            frac_bits=frac_bits,
            width=width,
            out_width=out_width,
            iq=iq,
        )

    @property
    def output_width(self) -> int:
        return self.width if self.out_width is None else self.out_width

    @property
    def delay(self) -> int:
        """Half the length: the group delay of symmetric taps, rounded down."""
        return (len(self.taps) - 1) // 2

    def tables(self) -> dict[str, TapTable]:
        parts = {"taps": self.taps, "imag_taps": self.imag_taps}
        return {
            name: TapTable((taps,), self.tap_width, _mirror(taps))
            for name, taps in parts.items()
            if taps
        }

    def registers(self) -> dict[str, Register]:
        meaning = f"taps with {self.frac_bits} fractional bits"
        return {name: table.register(meaning) for name, table in self.tables().items()}

    def structure(self) -> dict[str, object]:
        forms = {name: (table.length, table.mirror) for name, table in self.tables().items()}
        return super().structure() | {"the length or symmetry of the taps": forms}

    def model(self) -> Model:
        return FirModel(self)


class FirModel(Model[FirSpec]):
    def reset(self) -> None:
        self._history = DelayLine(len(self.spec.taps) - 1)

    def process(self, block: ArrayLike) -> Samples:
        spec = self.spec
        x = self._history.extend(as_samples(block, spec.width, sample_shape(spec.iq)))
        return narrow(convolve(x, spec.taps, spec.imag_taps), spec.frac_bits, spec.output_width)


def convolve(x: Samples, real: Sequence[int], imag: Sequence[int] = ()) -> Samples:
    """The exact sums at each place where all taps meet a sample of `x`, real or pairs I, Q."""
    return convolve_rows(x, (tuple(real),), (tuple(imag),) if imag else ())[0]


def convolve_rows(x: Samples, real: Rows, imag: Rows = ()) -> Samples:
    """`convolve` with each row of taps."""
    parts, flat = x.ndim, np.ascontiguousarray(x).ravel()
    count = max(len(x) - len(real[0]) + 1, 0)
    sums = np.zeros((len(real), count * parts), np.int64)
    for rows, samples in (real, flat), (imag, _times_j(flat) if imag else flat):
        for y, groups in zip(sums, _nonzero(rows, parts), strict=False):
            _accumulate(y, samples, groups)
    return sums.reshape(len(real), count, *x.shape[1:])


@lru_cache(maxsize=256)
def _nonzero(rows: Rows, parts: int) -> list[Samples]:
    """For each row, pairs of a tap and the offset of its sample, filled up to groups of four."""
    pairs = ([(tap, parts * k) for k, tap in enumerate(row[::-1]) if tap] for row in rows)
    return [np.array(p + [(0, 0)] * (-len(p) % 4), np.int64).reshape(-1, 4, 2) for p in pairs]


@kernel
def _times_j(x: Samples) -> Samples:
    turned = np.empty_like(x)
    for n in range(len(x) // 2):
        turned[2 * n], turned[2 * n + 1] = -x[2 * n + 1], x[2 * n]
    return turned


@kernel
def _accumulate(y: Samples, x: Samples, groups: Samples) -> None:
    """A few taps at a time over a short stretch, which vectorizes; numpy's loop does not."""
    for start in range(0, len(y), 1024):
        sums = y[start : start + 1024]
        for group in groups:
            a, b, c, d = group[:, 0]
            xa, xb = x[start + group[0, 1] :], x[start + group[1, 1] :]
            xc, xd = x[start + group[2, 1] :], x[start + group[3, 1] :]
            for n in range(len(sums)):
                sums[n] += _times(a, xa[n]) + _times(b, xb[n]) + _times(c, xc[n]) + _times(d, xd[n])


@register_jitable
def _times(tap: int, sample: int) -> np.int64:
    """Processors multiply vectors of 32-bit numbers several times faster."""
    return np.int64(np.int32(tap)) * np.int32(sample)


def freeze_taps(spec: Spec, real_field: str, imag_field: str, width: int, iq: bool) -> None:
    """Check a spec's pair of tap fields, and store them as tuples of plain integers."""
    for field in real_field, imag_field:
        taps = getattr(spec, field)
        require(isinstance(taps, list | tuple | np.ndarray), f"{field} must be a list of integers")
        for tap in taps:
            require_int(f"each of {field}", tap, *limits(width))
        object.__setattr__(spec, field, tuple(map(int, taps)))
    if imag := getattr(spec, imag_field):
        require(iq, f"{imag_field} needs IQ samples")
        length = len(getattr(spec, real_field))
        require(len(imag) == length, f"{imag_field} must be as long as {real_field}")


def _mirror(taps: tuple[int, ...]) -> int:
    for sign in 1, -1:
        if taps == tuple(sign * tap for tap in reversed(taps)):
            return sign
    return 0
