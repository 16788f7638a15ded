from dataclasses import replace

import numpy as np
import pytest

from qtfence import reference as ref
from qtfence.hdl import Analyser, Fft, OverlapAdd, Wiener
from qtfence.hdl.export.vectors import rough_signal, stimulus
from qtfence.sim.checks import check_core

FFT = ref.FftSpec(size=64)
WIENER = ref.WienerSpec(size=64)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (FFT, {}),
        (replace(FFT, size=256, inverse=True, scaled=False), {"three_multipliers": True}),
        (replace(FFT, window="hamming", width=12, guard_bits=4), {"fold": 30}),
        (replace(FFT, real=True, window="hann"), {}),
        pytest.param(replace(FFT, real=True), {"fold": 200}, marks=pytest.mark.slow),
    ],
    ids=["plain", "inverse", "folded", "real", "real and folded"],
)
def test_fft(spec, options):
    assert check_core(Fft(spec, **options))["bin"].any()


@pytest.mark.parametrize("coherent", [False, True])
def test_analyser(coherent):
    check_core(
        Analyser(ref.AnalyserSpec(fft=FFT, frames=4, coherent=coherent, exponential=coherent))
    )


def test_convolution():
    check_core(OverlapAdd(ref.OverlapAddSpec.convolving(3 * ref.lowpass(33, 0.2))))


@pytest.mark.parametrize("form", ["blocks", "hann"])
def test_the_plain_wiener_forms(form):
    spec = replace(WIENER, form=form, subtraction=2).learnt(rough_signal(16)[:700])
    check_core(Wiener(replace(spec, noise=(0, 4095, *spec.noise[2:]))))  # and the extreme levels


def test_the_directed_wiener_filter_tracks_and_then_learns_anew():
    core = Wiener(WIENER, adjustable=True)
    x = np.pad(stimulus(core, 8800), (200, 0))  # digital silence must not age the estimate
    check_core(core, x, retuned=replace(WIENER, mode="learn", subtraction=2))


def test_the_wiener_filter_discounts_loud_frames_once_it_has_settled():
    x = np.random.default_rng(0).integers(-1000, 1000, 1200)
    x[14 * 32 : 19 * 32] *= 20  # across the 16th frame; the noise after it shows the medians
    check_core(Wiener(WIENER), x)
