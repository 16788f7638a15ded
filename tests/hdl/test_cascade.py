from dataclasses import replace
from unittest.mock import Mock

import pytest

from qtfence.hdl import Cascade, Chain
from qtfence.hdl.cascade import cascade
from qtfence.hdl.export.vectors import stimulus
from qtfence.reference import CascadeSpec, ChainSpec, SpecError
from qtfence.sim.checks import check_core

SMALL = CascadeSpec.for_bands([(0, 0.05)], taps=15, pulse_widths=(1, 3))


def check(core, **options):
    repaired = check_core(core, stimulus(core, 8000), **options)["repaired"]
    assert repaired.sum() > 50


@pytest.mark.parametrize(
    ("spec", "fold"),
    [
        (replace(SMALL, pulse_widths=(1, 1), width=8, beta=0.5), 1),
        (replace(SMALL, width=24), 3),
        (CascadeSpec.for_audio(taps=11, pulse_widths=(8, 2, 5), caution=0), 102),
        (CascadeSpec.for_bands([(-0.1, 0.02)], taps=9, pulse_widths=(2, 3), iq=True), 60),
    ],
    ids=["a sample per clock", "stages in a row", "stages shared", "IQ"],
)
def test_cascade(spec, fold):
    check(Cascade(spec, fold=fold))


def test_the_default_cascade_for_stereo_audio():
    check(Chain(ChainSpec(remover=CascadeSpec.for_audio(), channels=2), fold=500))


@pytest.mark.parametrize("fold", [3, 200])
def test_another_design_loads_at_run_time(fold):
    other = CascadeSpec.for_audio(taps=15, pulse_widths=(3, 2), beta=2, caution=0.2)
    check(Cascade(SMALL, fold=fold, adjustable=True), retuned=other)


def test_a_wide_pulse_needs_a_clock_for_each_sample():
    with pytest.raises(SpecError, match="needs 3 clocks per sample"):
        Cascade(SMALL, fold=2)


@pytest.mark.parametrize(("fold", "built"), [(8, 3), (101, 3), (102, 1)])
def test_stages_share_hardware_from_the_least_fold_that_leaves_time(monkeypatch, fold, built):
    stage = Mock(side_effect=lambda pipe, word, *_: pipe.register(word=word)[0])
    monkeypatch.setattr(cascade, "stage", stage)
    assert Cascade(replace(SMALL, pulse_widths=(8, 2, 5)), fold=fold).latency
    assert stage.call_count == built
