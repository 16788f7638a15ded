import re
from dataclasses import replace

import numpy as np
import pytest
from hdl.port_bench import simulate

from qtfence import reference as ref
from qtfence.hdl import Chain, Inf, core_for, to_verilog
from qtfence.hdl.chain import Tap
from qtfence.hdl.export.axis import AxiStream
from qtfence.hdl.export.vectors import stimulus
from qtfence.reference import ChainSpec, CinfSpec, InfSpec, SpecError, TrackerSpec
from qtfence.sim import Simulation
from qtfence.sim.checks import assert_same, check_core


@pytest.mark.parametrize(
    ("remover", "channels", "fold"),
    [
        (None, 2, 1),
        (InfSpec(step=99), 2, 1),
        (InfSpec(), 2, 2),
        (InfSpec(softness=2), 6, 13),
        (CinfSpec.for_bands([(0, 0.1)], taps=15), 3, 16),
    ],
)
def test_chain(remover, channels, fold):
    check_core(Chain(ChainSpec(remover=remover, channels=channels), fold=fold))


def test_verilog_has_axi_stream_ports_in_whole_bytes():
    chain = ChainSpec(remover=InfSpec(width=12), width=12, channels=2)
    top = to_verilog(Chain(chain), "mine").split("endmodule")[0]
    ports = re.findall(r"^  (input|output) (?:\[(\d+):0\] )?(\w+);", top, re.MULTILINE)
    assert "module mine(" in top
    assert {name: (way, int(msb or 0) + 1) for way, msb, name in ports} == {
        "clk": ("input", 1),
        "rst": ("input", 1),
        "s_axis_tdata": ("input", 32),
        "s_axis_tvalid": ("input", 1),
        "s_axis_tready": ("output", 1),
        "m_axis_tdata": ("output", 32),
        "m_axis_tuser": ("output", 2),
        "m_axis_tvalid": ("output", 1),
        "m_axis_tready": ("input", 1),
    }


@pytest.mark.parametrize("name", ["", "9lives", "a b", "a;b", "../up", "top\n", "wire", "logic"])
def test_a_name_that_verilog_cannot_have_is_refused(name):
    with pytest.raises(SpecError, match="Verilog"):
        to_verilog(Inf(InfSpec()), name)


def test_a_core_refuses_another_cores_spec():
    with pytest.raises(SpecError, match="Inf cannot be built from a TrackerSpec"):
        Inf(TrackerSpec())


def test_stages_follow_the_remover_with_its_flags():
    stages = [
        ref.MixerSpec(frequency=0.01, iq=True),
        ref.DecimatorSpec.by(4, taps=15, iq=True),
        ref.BiquadSpec.design("bessel", 2, 0.2),
    ]
    spec = ChainSpec(remover=InfSpec(step=99, iq=True), stages=stages, iq=True, channels=2)
    retuned = replace(spec, stages=[replace(stages[0], frequency=0.2), *stages[1:]])
    assert Chain(spec).fold == 2
    assert check_core(Chain(spec, adjustable=True), retuned=retuned)["repaired"].any()


def test_a_remover_among_the_later_stages_adds_its_flags():
    first, later = InfSpec(step=2, beta=6, width=8), InfSpec(step=1, beta=0.5, width=8)
    core = Chain(ChainSpec(remover=first, stages=[later], width=8))
    x = stimulus(core, 300)
    y = Simulation(core, simulator="amaranth", stall_in=0.2, stall_out=0.2).process(x)
    assert_same(y, core.spec.model().process(x))
    assert y["repaired"].sum() > first.model().process(x[:, 0])["repaired"].sum() > 0


def test_a_tap_shows_the_removers_samples_and_a_repair_in_any_channel():
    cleaning = ChainSpec(remover=InfSpec(step=2, width=8), channels=2, width=8)
    core = Chain(replace(cleaning, stages=[ref.AveragerSpec(length=2, width=8)]))
    core.removed = tap = Tap(core)
    x, shown = np.full((40, 2), 3), []
    x[10, 0] = x[20, 1] = 100

    async def bench(context):
        context.set(core.i.valid, 1)
        context.set(core.o.ready, 1)
        for first, second in x.tolist():
            context.set(core.i.payload.as_value(), first | second << 8)
            *_, valid, sample, repaired = await context.tick().sample(
                tap.valid, tap.sample, tap.repaired
            )
            shown.extend([(sample & 255, sample >> 8, repaired)] * valid)

    simulate(core, bench)
    y = cleaning.model().process(x)[: len(shown)]
    assert np.flatnonzero(y["repaired"].sum(axis=1) == 1).tolist() == [10, 20]
    assert np.array_equal(shown, np.column_stack([y["sample"], y["repaired"].any(axis=1)]))


def test_a_source_takes_one_unused_byte():
    assert len(AxiStream(core_for(ref.NoiseSpec())).port("s_axis_tdata")) == 8
