from dataclasses import replace

import numpy as np
import pytest
from hdl.port_bench import simulate

from qtfence.hdl import Cinf, Fences, Hampel, Inf, Tracker
from qtfence.hdl.export.vectors import rough_signal
from qtfence.reference import CinfSpec, FencesSpec, HampelSpec, InfSpec, TrackerSpec
from qtfence.reference.fencing.hampel import SHARE_BITS
from qtfence.sim import Simulation
from qtfence.sim.checks import assert_same, check_core


@pytest.mark.parametrize(
    "spec",
    [
        TrackerSpec(quantile=0.25, step=2.3),
        TrackerSpec(quantile=0.9, step=127, width=8, frac_bits=0),
        TrackerSpec(quantile=0.03, step=8_000_000, width=24),
        TrackerSpec(quantile=0.75, step=900, softness=4),
    ],
    ids=repr,
)
def test_tracker(spec):
    check_core(Tracker(spec))


@pytest.mark.parametrize("softness", [0, 2])
def test_tracker_takes_a_new_step_at_run_time(softness):
    spec = TrackerSpec(quantile=0.3, step=1.7, softness=softness)
    check_core(Tracker(spec, adjustable=True), retuned=replace(spec, step=32767.9))


@pytest.mark.parametrize(
    "spec", [FencesSpec(step=100), FencesSpec(beta=2.25, width=12, softness=2)], ids=repr
)
def test_fences(spec):
    check_core(Fences(spec))


@pytest.mark.parametrize(
    "spec",
    [
        InfSpec(step=200.3),
        InfSpec(),
        InfSpec(step=0.5, beta=0, width=8, frac_bits=2, warmup=9),
        InfSpec(beta=2.5, width=24, frac_bits=0),
        InfSpec(step=300, beta=3, iq=True),
    ],
    ids=repr,
)
def test_inf(spec):
    repaired = check_core(Inf(spec))["repaired"]
    assert 0 < repaired.sum() < len(repaired)


def test_inf_folded_and_retuned():
    spec = InfSpec(step=20)
    check_core(Inf(spec, fold=3, adjustable=True), retuned=replace(spec, step=400.01))


def test_inf_on_amaranths_simulator():
    check_core(Inf(InfSpec(width=10)), rough_signal(10, 200), simulator="amaranth")


@pytest.mark.parametrize("level", [-32768, 0, 32767])
def test_inf_leaves_a_constant_alone(level):
    output = check_core(Inf(InfSpec(step=200.3)), np.full(50, level))
    assert (output["sample"] == level).all()
    assert not output["repaired"].any()


@pytest.mark.parametrize(
    ("options", "fold"),
    [({"step": 30}, 1), ({}, 20), ({"iq": True, "width": 8}, 4)],
    ids=repr,
)
def test_cinf(options, fold):
    spec = CinfSpec.for_bands([(0.01, 0.1)], taps=21, **options)
    assert check_core(Cinf(spec, fold=fold))["repaired"].any()


@pytest.mark.parametrize(
    "spec", [HampelSpec(window=3, threshold=1, width=8), HampelSpec(window=15)], ids=repr
)
def test_hampel(spec):
    repaired = check_core(Hampel(spec))["repaired"]
    assert 0 < repaired.sum() < len(repaired)


@pytest.mark.parametrize("sign", [1, -1])
def test_hampel_rounds_its_bounds_as_the_model_does(sign):
    """Each window's MAD is just in or out of reach, for shares just around a whole number."""
    spec, one = HampelSpec(window=5, threshold=2.93), 1 << SHARE_BITS
    windows = [
        (0, 0, distance, (distance * spec.share_word - 1) // one + beyond, -9000)
        for distance in range(1, one + 1)
        if (distance * spec.share_word + 1) % one <= 2
        for beyond in (0, 1)
    ]
    x = sign * np.ravel(windows)
    y = Simulation(Hampel(spec), simulator="amaranth").process(x)
    assert_same(y, spec.model().process(x))
    assert y["repaired"][4::5].tolist() == [True, False] * 3


def test_a_core_writes_a_setting_only_between_samples():
    core, events = Inf(InfSpec(step=1), adjustable=True), []

    async def bench(context):
        context.set(core.o.ready, 1)
        for clock in range(30):
            context.set(core.i.valid, 1)
            context.set(core.config.valid, clock >= 3 and "write" not in events)
            ports = {"in": core.i, "out": core.o, "write": core.config}
            events.extend(k for k, port in ports.items() if context.get(port.valid & port.ready))
            await context.tick()

    simulate(core, bench)
    assert events[:8] == [*["in"] * 3, *["out"] * 3, "write", "in"]
