from dataclasses import replace

import pytest
from amaranth.back import rtlil

from qtfence import reference as ref
from qtfence.hdl import core_for
from qtfence.sim.checks import check_core

ELLIPTIC = ref.BiquadSpec.design("elliptic", 5, 0.1)


@pytest.mark.parametrize(
    ("spec", "fold"),
    [
        (ref.DecimatorSpec.by(2, taps=19), 1),
        (ref.DecimatorSpec.by(5, taps=23, iq=True), 3),
        (ref.InterpolatorSpec.by(3, taps=20), 3),
        (ref.InterpolatorSpec.by(2, taps=19, iq=True), 11),
        (ref.AveragerSpec(length=8), 1),
        (ref.AveragerSpec(length=4, period=7), 1),
        (ref.AveragerSpec(length=32, period=50, exponential=True, width=8), 2),
        (ELLIPTIC, 24),
        (replace(ELLIPTIC, form=2), 100),
        # Halves make every other sum a tie for the rounding.
        (ref.BiquadSpec.quantize([[0.25, 0.25, 0, 1, -0.5, 0]]), 8),
        (ref.BiquadSpec.allpass([0.9j], width=12), 16),
        (ref.MixerSpec(frequency=0.123), 1),
        (ref.MixerSpec(frequency=-0.3, iq=True, width=12), 4),
        (ref.CorrelatorSpec(lags=6), 6),
        (ref.CorrelatorSpec(lags=3, width=8), 7),
    ],
    ids=lambda value: (
        getattr(type(value), "__name__", None) if not isinstance(value, int) else None
    ),
)
def test_filter(spec, fold):
    check_core(core_for(spec, fold=fold))


def test_a_decimator_takes_new_taps():
    spec = ref.DecimatorSpec.by(3, taps=11)
    retuned = replace(
        spec, fir=replace(spec.fir, taps=(5, -9000, 7, 8, 9, 32767, 9, 8, 7, -9000, 5))
    )
    check_core(core_for(spec, adjustable=True), retuned=retuned)


@pytest.mark.parametrize(
    ("form", "fold", "multipliers"), [(1, 8, 5), (1, 15, 5), (1, 16, 1), (2, 31, 5), (2, 32, 2)]
)
def test_a_biquad_shares_its_multipliers_at_twice_the_least_fold(form, fold, multipliers):
    spec = replace(ref.BiquadSpec.design("elliptic", 2, 0.1), form=form)
    assert rtlil.convert(core_for(spec, fold=fold)).count("cell $mul ") == multipliers


@pytest.mark.parametrize(("period", "rams"), [(4, 0), (5, 1)])
def test_up_to_three_waiting_totals_are_flip_flops(period, rams):
    core = core_for(ref.AveragerSpec(length=4, period=period, exponential=True))
    assert rtlil.convert(core).count("memory width") == rams
