"""From flags to the spec of a single core."""

from argparse import Namespace

from ..reference import (
    ComplementarySpec,
    FencesSpec,
    GeneratorSpec,
    NcoSpec,
    NoiseSpec,
    Spec,
    TrackerSpec,
)
from ..reference.errors import require, require_int, require_real
from ..reference.fixed import limits
from .chains import chain_from
from .filters import FILTER_FLAGS, FLAGS_OF_FILTERS, filter_from
from .flags import given, refuse
from .removers import ADAPTIVE_FLAGS

_TONE = ("tone", "chirp", "amplitude")
_NOISE = ("noise_rms", "impulses", "bursts", "burst_samples", "peak", "seed")
CORE_FLAGS = ("quantile", "am", "depth", *_TONE, *_NOISE, *FILTER_FLAGS)
_FLAGS_OF = {
    "tracker": ("quantile", "step"),
    "fences": ("step", "beta"),
    "inf": ("step", "beta", "iq"),
    "cinf": ("band", "taps", "step", "beta", "iq"),
    "cascade": ("band", "taps", "step", "beta", "pulse_widths", "caution", "iq"),
    "adaptive": (*ADAPTIVE_FLAGS, "iq"),
    "complementary": ("band", "taps", "iq"),
    "nco": (*_TONE, "iq"),
    "noise": _NOISE,
    "generator": (*_TONE, *_NOISE, "am", "depth"),
    **FLAGS_OF_FILTERS,
}


def core_from(args: Namespace) -> Spec:
    others = {flag for flags in _FLAGS_OF.values() for flag in flags} - {*_FLAGS_OF[args.core]}
    refuse(
        args,
        *sorted(others),
        "design",
        "method",
        "channels",
        "decimate",
        "wiener",
        reason=f"on the {args.core} core",
    )
    width = 16 if args.width is None else args.width
    require_int("width", width, 8, 24)
    if given(args, "band", "tone", "chirp", "am"):
        require(args.rate, "a frequency in Hz needs --rate")
    rate, iq = args.rate or 48000, bool(args.iq)
    sweep_samples = max(round(rate), 2)
    if args.core in FLAGS_OF_FILTERS:
        return filter_from(args, rate, width)
    match args.core:
        case "tracker":
            require(args.step != "auto", "a tracker needs a number as its step; fences can tune it")
            return TrackerSpec(width=width, **given(args, "quantile", "step"))
        case "fences":
            return FencesSpec(width=width, **given(args, "step", "beta"))
        case "complementary":
            require(args.band, "the complementary core needs --band LO:HI")
            options = given(args, "taps")
            return ComplementarySpec.for_bands(args.band, rate=rate, width=width, iq=iq, **options)
        case "nco":
            return _tone(args, rate, width, sweep_samples, level=1, quadrature=iq)
        case "noise":
            return _noise(args, width)
        case "generator":
            return generator_from(args, rate, width, sweep_samples)
    remover = chain_from(Namespace(**vars(args) | {"method": args.core})).remover
    assert remover
    return remover


def generator_from(args: Namespace, rate: float, width: int, sweep_samples: int) -> GeneratorSpec:
    envelope = None
    if args.am is None:
        refuse(args, "depth", reason="without --am")
    else:
        depth = 0.5 if args.depth is None else args.depth
        require_real("--depth", depth, 0, 1)
        require_real("--am", args.am, 0, rate / 2)
        highest = limits(width)[1]
        offset = round(highest / (1 + depth))
        envelope = NcoSpec(frequency=args.am / rate, offset=offset, width=width)
    tone = _tone(args, rate, width, sweep_samples, level=0.25, quadrature=False)
    return GeneratorSpec(tone=tone, noise=_noise(args, width), envelope=envelope)


def _tone(
    args: Namespace, rate: float, width: int, sweep_samples: int, *, level: float, quadrature: bool
) -> NcoSpec:
    start, stop = args.chirp or [rate / 96 if args.tone is None else args.tone] * 2
    for frequency in start, stop:
        require(abs(frequency) <= rate / 2, f"{frequency:g} Hz is past the Nyquist frequency")
    return NcoSpec(
        frequency=start / rate,
        sweep=(stop - start) / rate,
        sweep_samples=sweep_samples if start != stop else 1,
        amplitude=_lsbs(args, "amplitude", level, width),
        width=width,
        quadrature=quadrature,
    )


def _noise(args: Namespace, width: int) -> NoiseSpec:
    return NoiseSpec(
        rms=_lsbs(args, "noise_rms", 0.001, width),
        peak=_lsbs(args, "peak", 0.7, width),
        impulse_rate=0.002 if args.impulses is None else args.impulses,
        burst_rate=args.bursts or 0,
        width=width,
        **given(args, "burst_samples", "seed"),
    )


def _lsbs(args: Namespace, flag: str, default: float, width: int) -> float:
    level = given(args, flag).get(flag, default)
    require_real(f"--{flag.replace('_', '-')}", level, 0, 1)
    return level * limits(width)[1]
