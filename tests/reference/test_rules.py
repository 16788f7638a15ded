"""Each rule must hold on the real fences, and must not be far from tight."""

import numpy as np
import pytest

from qtfence import reference as ref

N = np.arange(20000)


def repairs(x, step, beta=1.5):
    return (
        ref.InfSpec(step=step, beta=beta).model().process(x.round().astype(int))["repaired"].sum()
    )


@pytest.mark.parametrize("quantile", [0.1, 0.75])
def test_a_tracker_keeps_up_with_a_trend_either_way(quantile):
    def lag(step):
        return max(abs(ref.qtf(x, step, quantile) - x).max() for x in (3.0 * N, -3.0 * N))

    step = ref.step_for_trend(3, quantile)
    assert lag(1.01 * step) == 0
    assert lag(0.9 * step) > 1000


def test_the_tightest_fences_close_on_the_signal():
    x = (10000 * np.sin(0.01 * N)).round().astype(int)
    step = ref.step_for_tightest_fences(abs(np.diff(x)).max())
    for factor, closed in (1, True), (0.9, False):
        fences = ref.FencesSpec(step=factor * step).model().process(x)
        assert (fences["upper"] == fences["lower"]).all() == closed


@pytest.mark.parametrize("beta", [0.5, 1.5, 3])
def test_inclusive_fences_hold_the_signal(beta):
    x = (10000 * np.sin(0.01 * N)).round()
    step = ref.step_for_inclusive_fences(abs(np.diff(x)).max(), beta)
    assert repairs(x, 1.001 * step, beta) == 0
    assert repairs(x, 0.9 * step, beta) > 0


@pytest.mark.parametrize("carrier", [0.05, 0.3, 1.1])
def test_am_fences_hold_any_carrier(carrier):
    x = 10000 * np.sin(0.001 * N) ** 2 * np.sin(carrier * N)
    step = ref.step_for_am(10)
    assert repairs(x, step) == 0
    assert repairs(x, step / 20) > 0
