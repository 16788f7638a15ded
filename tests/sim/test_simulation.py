"""The harness must notice a core that breaks the rules."""

import numpy as np
import pytest
from amaranth import Module, Signal

from qtfence.hdl import Tracker
from qtfence.reference import TrackerSpec
from qtfence.sim import Simulation, SimulationError


class Faulty(Tracker):
    latency = 1

    def __init__(self, fault):
        super().__init__(TrackerSpec())
        self.fault = fault

    def elaborate(self, platform):
        m, clocks = Module(), Signal(8)
        m.d.sync += clocks.eq(clocks + 1)
        m.d.comb += [
            self.i.ready.eq(self.fault != "more samples"),
            self.o.valid.eq((self.fault != "stopped") & (clocks > 60)),
            self.o.payload.eq(clocks),
        ]
        return m


@pytest.mark.parametrize("simulator", ["amaranth", "verilator"])
@pytest.mark.parametrize("fault", ["stopped", "while it was stalled", "more samples"])
def test_a_fault_is_reported(simulator, fault):
    simulation = Simulation(Faulty(fault), simulator=simulator, stall_out=0.5)
    with pytest.raises(SimulationError, match=fault):
        simulation.process(np.arange(40))


@pytest.mark.parametrize("simulator", ["amaranth", "verilator"])
@pytest.mark.parametrize("side", ["stall_in", "stall_out"])
def test_each_side_really_stalls(simulator, side):
    simulation = Simulation(Tracker(TrackerSpec()), simulator=simulator, **{side: 0.75})
    simulation.process(np.arange(300))
    assert simulation.clocks == pytest.approx(1200, rel=0.2)
