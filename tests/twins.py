"""The check that every core gets: does it equal its model?"""

import numpy as np

from qtfence.hdl.core import leaves
from qtfence.sim import Simulation
from qtfence.sim.packing import dtype_of


def rough_signal(width, length=1200, seed=0):
    """A noisy tone with impulses, then every extreme that could overflow something."""
    rng = np.random.default_rng(seed)
    high = (1 << (width - 1)) - 1
    low = -high - 1
    body = high * (0.3 * np.sin(0.07 * np.arange(length)) + 0.004 * rng.standard_normal(length))
    body += (rng.random(length) < 0.02) * rng.uniform(low, high, length)
    run = length // 12
    extremes = [
        np.full(run, low),
        [high],
        np.full(run, low),
        np.full(run, high),
        [low],
        np.full(run, high),
        np.resize([low, high], run),
        rng.choice([low, high], run),
        rng.integers(low, high, run, endpoint=True),
        np.zeros(run),
    ]
    return np.concatenate([body, *extremes]).round().clip(low, high).astype(np.int64)


def stimulus(core, length=1200):
    """A different rough signal on each number of the core's input."""
    inputs = leaves(core.i.payload)
    if not inputs:
        return np.zeros(length, int)
    columns = [np.roll(rough_signal(len(x), length, k), 5 * k) for k, x in enumerate(inputs)]
    return np.stack(columns, axis=1).reshape(-1, *dtype_of(core.i.payload.shape()).shape)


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
    assert flat_out.clocks == (len(x) - 1) * core.fold + core.latency + 1

    if retuned:
        model = core.spec.model()
        model.process(x)
        for twin in model, stalled:
            twin.retune(retuned)
        changed = model.process(x)
        assert_same(stalled.process(x), changed)
        assert (changed != core.spec.model().process(np.concatenate([x, x]))[len(x) :]).any()
    return expected
