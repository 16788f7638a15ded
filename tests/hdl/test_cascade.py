from dataclasses import replace

import numpy as np
import pytest
from twins import check_core, stimulus

from qtfence.hdl import Cascade, Chain
from qtfence.reference import CascadeSpec, ChainSpec, SpecError

SMALL = CascadeSpec.for_bands([(0, 0.05)], taps=15, pulse_widths=(1, 3))


def with_wide_pulses(core):
    """The usual rough signal, after a stretch of pulses of every width, some close together."""
    rough, rng = stimulus(core), np.random.default_rng(0)
    top = abs(rough).max() - 1
    x = np.multiply.outer(np.sin(0.05 * np.arange(6000)) / 8, np.ones(rough.shape[1:]))
    x += rng.normal(0, 0.0005, x.shape)
    for start in rng.integers(0, 5990, 120):
        pulse = x[start : start + rng.integers(1, 9)]
        pulse += rng.normal(rng.normal(), 1, pulse.shape) * 10 ** rng.uniform(-2.5, 0)
    return np.concatenate([(top * x.clip(-1, 1)).astype(int), rough])


def check(core, **options):
    repaired = check_core(core, with_wide_pulses(core), **options)["repaired"]
    assert repaired.sum() > 50


@pytest.mark.parametrize(
    ("spec", "fold"),
    [
        (replace(SMALL, pulse_widths=(1, 1), width=8, beta=0.5), 1),
        (replace(SMALL, width=24), 3),
        (CascadeSpec.for_audio(taps=11, pulse_widths=(8, 2, 5), caution=0), 60),
        (CascadeSpec.for_bands([(-0.1, 0.02)], taps=9, pulse_widths=(2, 3), iq=True), 60),
    ],
    ids=["a sample per clock", "stages in a row", "stages shared", "IQ"],
)
def test_cascade(spec, fold):
    check(Cascade(spec, fold=fold))


def test_the_default_cascade_for_stereo_audio():
    check(Chain(ChainSpec(remover=CascadeSpec.for_audio(), channels=2), fold=500))


@pytest.mark.parametrize("fold", [3, 60])
def test_another_design_loads_at_run_time(fold):
    other = CascadeSpec.for_audio(taps=15, pulse_widths=(3, 2), beta=2, caution=0.2)
    check(Cascade(SMALL, fold=fold, adjustable=True), retuned=other)


def test_a_wide_pulse_needs_a_clock_for_each_sample():
    with pytest.raises(SpecError, match="needs 3 clocks per sample"):
        Cascade(SMALL, fold=2)
