from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from qtfence.reference import SpecError, TrackerSpec, qtf

SAMPLES = st.lists(st.integers(-32768, 32767), min_size=1, max_size=100)


@pytest.mark.parametrize("mu", [2.5, 200])
def test_both_trackers_equal_the_papers_own_function(mu):
    header, *rows = (Path(__file__).parents[1] / "data" / f"mu-{mu}.csv").read_text().splitlines()
    quantiles = [float(name.removeprefix("q=")) for name in header.split(",")[1:]]
    table = np.loadtxt(rows, delimiter=",")
    x, expected = table[:, 0].astype(int), table[:, 1:]

    assert np.array_equal(qtf(x, mu, quantiles), expected)
    assert np.array_equal(qtf(x, 4 * mu, quantiles[0], dt=0.25), expected[:, 0])
    for quantile, column in zip(quantiles, expected.T, strict=True):
        model = TrackerSpec(quantile=quantile, step=mu).model()
        assert np.array_equal(model.process(x) / 256, column)


@pytest.mark.parametrize("quantile", [0.02, 0.3, 0.5, 0.9])
def test_it_settles_on_the_quantile(quantile):
    x = np.random.default_rng(0).normal(0, 1000, 200_000).astype(int)
    level = TrackerSpec(quantile=quantile, step=3).model().process(x)[50_000:].mean() / 256
    assert level == pytest.approx(1000 * stats.norm.ppf(quantile), abs=20)


@given(SAMPLES, st.floats(0.01, 0.99), st.floats(1, 30000))
def test_it_never_overshoots(x, quantile, step):
    level = TrackerSpec(quantile=quantile, step=step).model().process(x) / 256
    assert (np.minimum(level[:-1], x[1:]) <= level[1:]).all()
    assert (level[1:] <= np.maximum(level[:-1], x[1:])).all()


def test_the_soft_comparator_is_a_first_order_lowpass():
    x = np.round(1000 * np.sin(0.05 * np.arange(500))).astype(int)
    step, softness, quantile = 400, 8, 0.75
    level = TrackerSpec(quantile=quantile, step=step, softness=softness).model().process(x) / 256
    shifted = x[1:] + (2 * quantile - 1) * step * softness
    expected = signal.lfilter([1 / softness], [1, 1 / softness - 1], shifted)
    assert level[1:] == pytest.approx(expected, abs=softness / 512)


def test_qtf_of_nothing_is_nothing():
    assert qtf([], 1, [0.25, 0.75]).shape == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(([1], 1, 1.5), "quantile"), (([1], 0, 0.5), "mu"), (([np.nan], 1, 0.5), "finite")],
)
def test_qtf_names_a_bad_argument(arguments, cause):
    with pytest.raises(SpecError, match=cause):
        qtf(*arguments)
