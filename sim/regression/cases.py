"""Random specs for every core. A new core joins the regression with one function here."""

from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from ... import reference as ref
from ...hdl import Core, core_for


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


def chain(rng: Random) -> ref.ChainSpec:
    remover = rng.choice([inf, cinf, cascade])(rng)
    channels = rng.randint(1, 2 if isinstance(remover, ref.CascadeSpec) else 6)
    return ref.ChainSpec(remover=remover, width=remover.width, iq=remover.iq, channels=channels)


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


DRAWS: dict[str, Callable[[Random], ref.Spec]] = {
    draw.__name__: draw
    for draw in (
        *(tracker, fences, inf, cinf, cascade, chain),
        *(fir, complementary, nco, noise, generator),
    )
}


def random_core(spec: ref.Spec, rng: Random) -> Core[Any]:
    """`spec` in a random implementation, none of which may change a bit."""
    fold = core_for(spec).fold * rng.choice([1, 1, 2, 3, 7, 20, 70])
    return core_for(spec, fold=fold, adjustable=bool(spec.registers()) and rng.random() < 0.3)
