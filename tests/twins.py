"""The check that every core gets: does it equal its model?"""

import numpy as np

from qtfence.hdl.export.vectors import rough_signal, stimulus
from qtfence.sim import Simulation

__all__ = ["assert_same", "check_core", "rough_signal", "stimulus"]


def assert_same(actual, expected):
    assert actual.dtype == expected.dtype
    assert actual.shape == expected.shape
    differing = np.argwhere(actual != expected)
    if len(differing):
        n = differing[0][0]
        raise AssertionError(f"sample {n} is {actual[n]}, but should be {expected[n]}")


def check_core(core, x=None, *, retuned=None, simulator="verilator"):
    """Compare under stalls, across blocks, after a reset in mid-stream, and at full speed."""
    x = stimulus(core) if x is None else x
    expected = core.spec.model().process(x)

    stalled = Simulation(core, simulator=simulator, stall_in=0.4, stall_out=0.4)
    blocks = np.split(x, [0, 1, len(x) // 3])
    assert_same(np.concatenate([stalled.process(block) for block in blocks]), expected)
    stalled.reset(during=x[::-1])
    assert_same(stalled.process(x), expected)

    flat_out = Simulation(core, simulator=simulator)
    assert_same(flat_out.process(x), expected)
    same_rate = core.spec.decimation == core.spec.interpolation
    assert (
        not same_rate
        or flat_out.clocks == (len(x) // core.lanes - 1) * core.fold + core.latency + 1
    )

    if retuned:
        model = core.spec.model()
        model.process(x)
        for twin in model, stalled:
            twin.retune(retuned)
        changed = model.process(x)
        assert_same(stalled.process(x), changed)
        assert (changed != core.spec.model().process(np.concatenate([x, x]))[-len(changed) :]).any()
    return expected
