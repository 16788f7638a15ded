"""Each latency that a docstring gives as an exact number."""

import pytest

from qtfence import reference as ref
from qtfence.hdl import core_for

TRACKER, INF = ref.TrackerSpec(), ref.InfSpec(step=20)
NCO = ref.NcoSpec(frequency=0.1, table_bits=6)
NOISE = ref.NoiseSpec(rms=50, impulse_rate=0.05)
FIR = ref.FirSpec(taps=(300, 5000, -700, 90, 11))


@pytest.mark.parametrize(
    ("spec", "options", "clocks"),
    [
        (TRACKER, {}, 4),
        (TRACKER, {"adjustable": True}, 5),
        (TRACKER, {"lanes": 2}, 9),
        (TRACKER, {"lanes": 4}, 14),
        (TRACKER, {"lanes": 8}, 22),
        (ref.FencesSpec(step=20), {}, 6),
        (ref.FencesSpec(), {}, 6 + 9),
        (INF, {}, 7),
        (INF, {"lanes": 2}, 7 + 5),
        (ref.InfSpec(), {}, 7 + 9),
        (ref.InfSpec(), {"lanes": 2}, 7 + 9 + 5 + 1),
        (ref.HampelSpec(window=5), {}, 10),
        (NCO, {}, 9),
        (ref.NcoSpec(frequency=0.1, table_bits=6, lookup="round"), {}, 6),
        (ref.NcoSpec(frequency=0.1, table_bits=6, sweep=0.1, sweep_samples=9), {}, 10),
        (ref.MixerSpec(frequency=0.1), {}, 12),
        (NOISE, {}, 5),
        (ref.NoiseSpec(rms=0, impulse_rate=0.05), {}, 3),
        (ref.GeneratorSpec(noise=NOISE, tone=NCO), {}, 9 + 1),
        (ref.GeneratorSpec(noise=NOISE, tone=NCO, envelope=NCO), {}, 9 + 3),
        (FIR, {}, 3 + 3),
        (ref.FirSpec(taps=(300, 5000, 300)), {}, 3 + 1 + 1),
        (ref.AveragerSpec(length=4), {}, 3),
        (ref.AveragerSpec(length=4, exponential=True), {}, 2),
        (ref.DownConverterSpec.by(1332, frequency=0.1), {}, 58),
    ],
    ids=lambda value: type(value).__name__ if isinstance(value, ref.Spec) else None,
)
def test_latency(spec, options, clocks):
    assert core_for(spec, **options).latency == clocks
