import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from qtfence.reference import GeneratorSpec, NcoSpec, NoiseSpec


@pytest.mark.parametrize("frequency", [0.01, 0.123456, 0.49])
def test_the_8_24_oscillator_with_256_entries_and_offset_128(frequency):
    spec = NcoSpec(frequency=frequency, width=9, offset=128, table_bits=8, lookup="truncate")
    step = int(frequency * 2**32 + 0.5)
    indices = [n * step % 2**32 >> 24 for n in range(3000)]
    expected = [int(127 * math.sin(2 * math.pi * index / 256) + 128.5) for index in indices]
    assert spec.model().generate(3000).tolist() == expected


def test_the_default_oscillator_is_free_of_spurs_to_100_dbc():
    window = signal.get_window(("kaiser", 20), 1 << 15)
    near_simple_ratios = [1 / 3 + 1e-6, 1 / 5 + 1e-6, 1 / 4 + 1e-4, 1 / 2048 + 1 / 8, 0.4995]
    for frequency in [*np.random.default_rng(0).uniform(0.001, 0.499, 60), *near_simple_ratios]:
        spectrum = abs(np.fft.rfft(NcoSpec(frequency=frequency).model().generate(1 << 15) * window))
        carrier, peak = spectrum.max(), spectrum.argmax()
        spectrum[peak - 8 : peak + 9] = 0
        assert 20 * np.log10(carrier / spectrum.max()) >= 100


@pytest.mark.parametrize(
    ("lookup", "bound"), [("truncate", 202), ("round", 102), ("interpolate", 1)]
)
def test_quadrature_is_cos_and_sin(lookup, bound):
    y = NcoSpec(frequency=-101 / 2**14, lookup=lookup, quadrature=True).model().generate(5000)
    error = y @ [1, 1j] - 32767 * np.exp(-2j * np.pi * 101 / 2**14 * np.arange(5000))
    assert bound / 3 < max(abs(error.real).max(), abs(error.imag).max()) <= bound


def test_retuning_keeps_the_phase():
    spec = NcoSpec(frequency=1 / 64)
    model = spec.model()
    model.generate(21)
    model.retune(replace(spec, frequency=1 / 8))
    expected = 32767 * np.sin(2 * np.pi * (21 / 64 + np.arange(50) / 8))
    assert model.generate(50) == pytest.approx(expected, abs=1)


def test_a_chirp_sweeps_linearly_and_starts_again():
    spec = NcoSpec(frequency=0.1, sweep=0.2, sweep_samples=1000, quadrature=True)
    y = spec.model().generate(2501) @ [1, 1j]
    frequency = np.angle(y[1:] / y[:-1]) / (2 * np.pi)
    assert frequency == pytest.approx(0.1 + 0.2 * (np.arange(2500) % 1000) / 1000, abs=1e-4)


def test_noise_is_white_and_nearly_gaussian():
    x = NoiseSpec(rms=1000).model().generate(200_000)["sample"]
    assert x.std() == pytest.approx(1000, rel=0.02)
    assert abs(x.mean()) < 8
    assert stats.kstest(x / x.std(), "norm").statistic < 0.01
    power = signal.welch(x.astype(float), nperseg=128, detrend=False)[1][1:-1]
    assert power.max() / power.min() < 1.15


def test_impulses_and_bursts_come_at_their_rates():
    single = NoiseSpec(impulse_rate=0.01, peak=5000).model().generate(200_000)
    assert single["impulse"].mean() == pytest.approx(0.01, rel=0.1)
    assert abs(single["sample"]).max() == pytest.approx(5000, rel=0.02)
    assert not single["sample"][~single["impulse"]].any()

    flags = NoiseSpec(burst_rate=0.002, burst_samples=6).model().generate(200_000)["impulse"]
    edges = np.flatnonzero(np.diff(flags, prepend=0, append=0))
    lengths = edges[1::2] - edges[::2]
    assert np.median(lengths) == lengths.min() == 6
    assert len(lengths) == pytest.approx(400, rel=0.15)


def test_the_generator_modulates_and_adds():
    noise = NoiseSpec(rms=10, impulse_rate=0.01, peak=1000)
    envelope = NcoSpec(frequency=1 / 512, offset=16384, amplitude=8192)
    spec = GeneratorSpec(tone=NcoSpec(frequency=1 / 16), envelope=envelope, noise=noise)
    output, n = spec.model().generate(2000), np.arange(2000)
    expected = 32767 * np.sin(2 * np.pi * n / 16) * (0.5 + 0.25 * np.sin(2 * np.pi * n / 512))
    assert output["wanted"] == pytest.approx(expected, abs=2)
    added = output["sample"] - output["wanted"]
    assert np.array_equal(added, noise.model().generate(2000)["sample"])
