"""Random specs for every core. A new core joins the regression with one function here."""

from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from ... import reference as ref
from ...hdl import Core, core_for
from ...hdl.core import core_type
from ...reference.adaptive.rules import HABITS
from ...reference.linear.biquad import FAMILIES
from ...reference.spectral.overlap import FRAMINGS
from ...reference.spectral.transform import WINDOWS


def _width(rng: Random) -> int:
    return rng.choice([8, 12, 16, 16, 24, rng.randint(8, 24)])


def _step(rng: Random, width: int) -> float:
    return 2 ** rng.uniform(1, width - 1.01)


def _band(rng: Random, iq: bool) -> list[tuple[float, float]]:
    low = rng.uniform(-0.1 if iq else 0, 0.01)
    return [(low, low + rng.uniform(0.02, 0.12))]


def tracker(rng: Random) -> ref.TrackerSpec:
    width = _width(rng)
    return ref.TrackerSpec(
        quantile=rng.uniform(0.13, 0.87),
        step=_step(rng, width),
        width=width,
        frac_bits=rng.randint(0, 12),
        softness=rng.choice([0, 0, 2, 16]),
    )


def _fence_settings(rng: Random) -> dict[str, Any]:
    base = tracker(rng)
    return {
        "step": rng.choice(["auto", max(base.step / 16, 2)]),
        "beta": rng.choice([1.5, rng.uniform(0, 4)]),
        "width": base.width,
        "frac_bits": base.frac_bits,
        "softness": base.softness,
        "warmup": rng.choice([0, rng.randint(1, 50)]),
    }


def fences(rng: Random) -> ref.FencesSpec:
    return ref.FencesSpec(**_fence_settings(rng))


def inf(rng: Random) -> ref.InfSpec:
    return ref.InfSpec(**_fence_settings(rng), iq=rng.random() < 0.3)


def hampel(rng: Random) -> ref.HampelSpec:
    window, threshold = rng.randrange(3, 33, 2), rng.uniform(1, 5)
    return ref.HampelSpec(window=window, threshold=threshold, width=_width(rng))


def fir(rng: Random) -> ref.FirSpec:
    iq = rng.random() < 0.3

    def part(count: int) -> np.ndarray:
        taps = np.array([rng.choice([0, rng.uniform(-1, 1), 0.7]) for _ in range(count)])
        return taps + rng.choice([0, 1, -1]) * taps[::-1]

    count = rng.randint(1, 40)
    taps = part(count) + 1j * part(count) * (iq and rng.random() < 0.5)
    formats = {"width": _width(rng), "out_width": _width(rng), "tap_width": rng.randint(6, 24)}
    return ref.FirSpec.quantize(taps if taps.any() else taps + 1, iq=iq, **formats)


def _pair_settings(rng: Random) -> dict[str, Any]:
    iq = rng.random() < 0.3
    return {
        "bands": _band(rng, iq),
        "taps": rng.randrange(9, 41, 2),
        "width": _width(rng),
        "iq": iq,
    }


def complementary(rng: Random) -> ref.ComplementarySpec:
    return ref.ComplementarySpec.for_bands(**_pair_settings(rng))


def cinf(rng: Random) -> ref.CinfSpec:
    return ref.CinfSpec.for_bands(**_pair_settings(rng), step=rng.choice(["auto", 3.3]))


def cascade(rng: Random) -> ref.CascadeSpec:
    settings = _pair_settings(rng)
    settings["taps"] = rng.randrange(3, 21, 2)
    return ref.CascadeSpec.for_bands(
        **settings,
        pulse_widths=[rng.choice([1, 2, 3, 6, 8]) for _ in range(rng.randint(1, 3))],
        beta=rng.uniform(0, 4),
        caution=rng.uniform(0, 1.3),
    )


def adaptive(rng: Random) -> ref.AdaptiveSpec:
    """Short frames, so that a short run has many."""
    return ref.AdaptiveSpec(
        signal=rng.choice([*HABITS]),
        longest_burst=rng.choice([8, 20, 100, 400]),
        sensitivity=rng.uniform(-3, 9),
        frame=rng.choice([64, 64, 256]),
        rounds=rng.randint(2, 9),
        width=_width(rng),
        iq=rng.random() < 0.5,
    )


def chain(rng: Random) -> ref.ChainSpec:
    remover = rng.choice([inf, cinf, cascade])(rng)
    channels = rng.randint(1, 2 if isinstance(remover, ref.CascadeSpec) else 6)
    form: dict[str, Any] = {"width": remover.width}
    later = (
        ref.DecimatorSpec.by(3, taps=11, iq=remover.iq, **form),
        ref.AveragerSpec(length=4, **form),
        ref.InfSpec(iq=remover.iq, **form),
    )
    return ref.ChainSpec(
        remover=remover,
        stages=later[: rng.randint(0, 3)],
        width=remover.width,
        iq=remover.iq,
        channels=channels,
    )


def nco(rng: Random) -> ref.NcoSpec:
    spec = ref.NcoSpec(
        frequency=rng.uniform(-0.3, 0.3),
        width=_width(rng),
        offset=rng.choice([0, rng.randint(-100, 100)]),
        table_bits=rng.randint(3, 10),
        phase_bits=rng.randint(11, 32),
        lookup=rng.choice(["truncate", "round", "interpolate"]),
        quadrature=rng.random() < 0.5,
    )
    chirp = replace(spec, sweep=rng.choice([-0.2, 0.1]), sweep_samples=rng.randint(2, 3000))
    return rng.choice([spec, chirp])


def noise(rng: Random, width: int | None = None) -> ref.NoiseSpec:
    width = width or _width(rng)
    return ref.NoiseSpec(
        rms=rng.choice([0, _step(rng, width - 1)]),
        impulse_rate=rng.choice([0, 0.03, 1]),
        burst_rate=rng.choice([0, 0.01]),
        burst_samples=rng.randint(1, 40),
        peak=2 * _step(rng, width),
        seed=rng.getrandbits(32),
        width=width,
    )


def generator(rng: Random) -> ref.GeneratorSpec:
    tone, envelope = (replace(nco(rng), quadrature=False) for _ in range(2))
    envelope = rng.choice([None, envelope])
    return ref.GeneratorSpec(tone=tone, envelope=envelope, noise=noise(rng, tone.width))


def _resampler(kind: Any, rng: Random) -> Any:
    return kind.by(
        rng.randint(2, 7), taps=rng.choice([7, 19, 43]), width=_width(rng), iq=rng.random() < 0.3
    )


def decimator(rng: Random) -> ref.DecimatorSpec:
    return _resampler(ref.DecimatorSpec, rng)


def interpolator(rng: Random) -> ref.InterpolatorSpec:
    return _resampler(ref.InterpolatorSpec, rng)


def mixer(rng: Random) -> ref.MixerSpec:
    return ref.MixerSpec(frequency=rng.uniform(-0.5, 0.5), width=_width(rng), iq=rng.random() < 0.5)


def biquad(rng: Random) -> ref.BiquadSpec:
    shape = (
        rng.choice([*FAMILIES]),
        rng.randint(1, 5),
        rng.uniform(0.08, 0.4),
        rng.choice(["lowpass", "highpass"]),
    )
    return ref.BiquadSpec.design(*shape, form=rng.choice([1, 2]), width=min(_width(rng), 18))


def averager(rng: Random) -> ref.AveragerSpec:
    length, period = 1 << rng.randint(0, 6), rng.choice([1, rng.randint(2, 40)])
    return ref.AveragerSpec(
        length=length, period=period, exponential=rng.random() < 0.5, width=_width(rng)
    )


def correlator(rng: Random) -> ref.CorrelatorSpec:
    return ref.CorrelatorSpec(lags=rng.randint(2, 20), width=_width(rng))


def fft(rng: Random) -> ref.FftSpec:
    kind: dict[str, Any] = rng.choice([{}, {"real": True}, {"inverse": True}])
    return ref.FftSpec(
        size=rng.choice([64, 128, 256]),
        scaled=rng.random() < 0.7,
        window=rng.choice([*WINDOWS]),
        width=min(_width(rng), 18),
        guard_bits=rng.randint(0, 4),
        **kind,
    )


def analyser(rng: Random) -> ref.AnalyserSpec:
    coherent, exponential = (rng.random() < 0.5 for _ in range(2))
    transform = replace(fft(rng), real=False)
    return ref.AnalyserSpec(
        fft=transform, frames=1 << rng.randint(0, 3), coherent=coherent, exponential=exponential
    )


def convolution(rng: Random) -> ref.OverlapAddSpec:
    taps, width = [rng.uniform(-1, 1) for _ in range(rng.randint(1, 33))], _width(rng)
    plain = ref.OverlapAddSpec(size=64, framing=rng.choice(FRAMINGS), width=width)
    return rng.choice([plain, ref.OverlapAddSpec.convolving(taps, width=width)])


def wiener(rng: Random) -> ref.WienerSpec:
    return ref.WienerSpec(
        size=64,
        form=rng.choice(["directed", "directed", "hann", "blocks"]),
        noise=rng.choice([(), tuple(rng.randint(0, 900) for _ in range(33))]),
        mode=rng.choice(["hold", "track", "learn"]),
        subtraction=rng.uniform(0.5, 3),
        width=_width(rng),
    )


DRAWS: dict[str, Callable[[Random], ref.Spec]] = {
    draw.__name__: draw
    for draw in (
        *(tracker, fences, inf, cinf, cascade, adaptive, hampel, chain),
        *(fir, complementary, decimator, interpolator, biquad, averager, correlator),
        *(nco, mixer, noise, generator, fft, analyser, convolution, wiener),
    )
}


def random_core(spec: ref.Spec, rng: Random) -> Core[Any]:
    """`spec` in a random implementation, none of which may change a bit."""
    adjustable = bool(spec.registers()) and rng.random() < 0.3
    if not core_type(spec).lane_obstacle(spec) and rng.random() < 0.4:
        return core_for(spec, lanes=rng.choice([2, 4, 8]), adjustable=adjustable)
    least = core_for(spec).fold
    fold = max(least, min(least * rng.choice([1, 1, 2, 3, 7, 20, 70]), 600))
    return core_for(spec, fold=fold, adjustable=adjustable)
