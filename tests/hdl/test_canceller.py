import numpy as np
import pytest

from qtfence.hdl import Chain, to_verilog
from qtfence.hdl.canceller.canceller import Canceller
from qtfence.hdl.export.reach import Goal, measure, parts_of
from qtfence.hdl.export.vectors import stimulus
from qtfence.reference import ChainSpec
from qtfence.reference.canceller.canceller import CancellerSpec
from qtfence.sim import Simulation, check_core
from qtfence.sim.checks import assert_same

REAL = CancellerSpec.for_bands([(0, 0.03)], taps=11, passes=2, margin=2.25)
IQ = CancellerSpec.for_bands([(-0.02, 0.08)], taps=7, passes=2, width=12, iq=True)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (REAL, {}),
        (REAL, {"lanes": 4}),
        (IQ, {}),
        slow(REAL, {"fold": 5}),
        slow(IQ, {"lanes": 2}),
        slow(CancellerSpec.for_bands([(0, 0.1)], width=24, passes=3), {"lanes": 8}),
        slow(CancellerSpec(taps=(0,), width=8), {}),
    ],
)
def test_the_core_equals_its_model(spec, options):
    core = Canceller(spec, **options)
    x = stimulus(core, 8000)
    assert {Goal(0, 0), Goal(0, 1)} <= measure(parts_of(spec), x).keys()
    check_core(core, x)


def test_a_start_at_full_scale_leaves_the_fence_as_high_as_the_models():
    spec = CancellerSpec.for_bands([(0, 0.03)], taps=11, passes=1, margin=1.5, width=8)
    x = np.random.default_rng(0).choice([-128, 127], 300)
    x[200:] //= 8
    x[250] = 90
    expected = spec.model().process(x)
    assert_same(Simulation(Canceller(spec), simulator="amaranth").process(x), expected)
    assert not expected["repaired"].any()


def test_the_stimulus_saturates_a_repair():
    assert measure(parts_of(REAL), stimulus(Canceller(REAL), 8000))[Goal(0, None)]


def test_new_taps_and_a_new_margin_on_shared_channels():
    chain = ChainSpec(remover=REAL, channels=2)
    other = ChainSpec(
        remover=CancellerSpec.for_bands([(0, 0.1)], taps=11, passes=2, margin=5), channels=2
    )
    check_core(Chain(chain, fold=6, adjustable=True), retuned=other)


def test_baked_it_has_no_multiplier():
    assert " * " not in to_verilog(Canceller(REAL))
    assert " * " in to_verilog(Canceller(REAL, adjustable=True))
