import numpy as np
import pytest
from amaranth.sim import Simulator
from parallel_adc import ParallelAdc
from twins import rough_signal

from qtfence.reference import InfSpec


@pytest.mark.parametrize(("system_ns", "overruns"), [(10, False), (17, True)])
def test_samples_cross_whole_or_the_loss_shows(system_ns, overruns):
    spec, x = InfSpec(step=20, width=12), rough_signal(12, 400)
    design, outputs, lost = ParallelAdc(spec), [], []

    async def converter(context):
        # The first two edges bring the domain out of reset.
        for code in [0, 0, *(x + 2048).tolist()]:
            context.set(design.adc_data, code)
            for level in 1, 0:
                await context.delay(6.5e-9)
                context.set(design.adc_clock, level)
        lost.append(context.get(design.overrun))

    async def sink(context):
        context.set(design.o.ready, 1)
        async for _, _, valid, payload in context.tick().sample(design.o.valid, design.o.payload):
            outputs.extend([payload.sample] * valid)

    simulator = Simulator(design)
    simulator.add_clock(system_ns * 1e-9)
    simulator.add_testbench(converter)
    simulator.add_testbench(sink, background=True)
    simulator.run()
    assert lost == [overruns]
    assert np.array_equal(outputs[:380], spec.model().process(x)["sample"][:380]) != overruns
