"""The cores that are placed and routed, all for 16-bit samples, and the targets they must meet."""

from dataclasses import dataclass, field
from typing import Any

from qtfence import reference as ref
from qtfence.hdl import Core, core_for

ECP5, HX8K, UP5K = "ecp5-25f", "ice40-hx8k", "ice40-up5k"
WINDOWS = (7, 31, 127)
IQR = 1000  # LSBs, of the signal for which a step is turned into a window


@dataclass(frozen=True)
class Case:
    name: str
    spec: ref.Spec
    chip: str = ECP5
    options: dict[str, int] = field(default_factory=dict)
    least_rate: float = 0  # MS/s
    least_mhz: float = 0
    most: dict[str, int] = field(default_factory=dict)

    def core(self) -> Core[Any]:
        return core_for(self.spec, **self.options)


def both(name: str, spec: ref.Spec, ice40: str, fold: int | None = None) -> list[Case]:
    """Of the iCE40s, the HX8K is faster and the UP5K has multipliers: 8, which `fold` suits."""
    return [Case(name, spec), Case(name, spec, ice40, {"fold": fold} if fold else {})]


def cases() -> list[Case]:
    # An odd step word keeps every fractional bit alive, which is the costliest case.
    fine, whole, tuned = ref.InfSpec(step=2.3), ref.InfSpec(step=64), ref.InfSpec()
    small = {"LUTs": 550, "multipliers": 0, "block RAMs": 0}
    fir, band = ref.FirSpec.quantize(ref.lowpass(31, 0.11)), [(0.1, 0.2)]
    tone, noise = ref.NcoSpec(frequency=0.1234567), ref.NoiseSpec(rms=30, impulse_rate=0.002)
    cascade = ref.CascadeSpec.for_audio()
    stereo = ref.ChainSpec(remover=cascade, channels=2)
    fast = ref.CascadeSpec.for_bands(band, taps=35, pulse_widths=(1, 1))
    convolution = ref.OverlapAddSpec.convolving(ref.lowpass(31, 0.11))
    return [
        Case("INF, step 2.3", fine, least_rate=170, most=small),
        Case("INF, step 2.3", fine, HX8K, least_rate=110),
        *both("INF, self-tuning", tuned, HX8K),
        *(Case(f"INF, window {w}", ref.InfSpec(step=2 * IQR / w)) for w in WINDOWS),
        Case("INF, step 64, 2 lanes", whole, options={"lanes": 2}),
        Case("INF, step 64, 4 lanes", whole, options={"lanes": 4}, least_rate=500),
        Case("INF, self-tuning, 4 lanes", tuned, options={"lanes": 4}),
        Case("INF, step 64, 8 lanes", whole, options={"lanes": 8}, least_rate=900),
        Case("INF, step 64, 8 lanes", whole, "ecp5-25f-8", {"lanes": 8}, least_rate=1000),
        *(Case(f"Hampel, window {w}", ref.HampelSpec(window=w)) for w in WINDOWS),
        Case("Hampel, window 7", ref.HampelSpec(window=7), HX8K),
        *both("Tracker, step 2.3", ref.TrackerSpec(quantile=0.25, step=2.3), HX8K),
        *both("Fences, step 2.3", ref.FencesSpec(step=2.3), HX8K),
        *both("CINF, 31 taps", ref.CinfSpec.for_bands(band, taps=31), UP5K, 8),
        Case("Cascade, 35 taps, pulse widths 1,1", fast, "ecp5-85f", least_rate=100),
        # 48 kHz from a 24 MHz clock.
        Case("Chain: default cascade, stereo", stereo, UP5K, {"fold": 500}, least_mhz=24),
        *both("FIR, 31 taps", fir, UP5K, 16),
        *both("Complementary, 31 taps", ref.ComplementarySpec.for_bands(band, taps=31), UP5K, 16),
        *both("Decimator by 4, 31 taps", ref.DecimatorSpec.by(4, taps=31), UP5K, 4),
        *both("Interpolator by 4, 31 taps", ref.InterpolatorSpec.by(4, taps=31), UP5K, 16),
        *both("Biquad, 2 sections", ref.BiquadSpec.design("butterworth", 4, 0.1), UP5K, 32),
        *both("Averager", ref.AveragerSpec(), HX8K),
        *both("Correlator, 64 lags", ref.CorrelatorSpec(lags=64), UP5K),
        *both("NCO", tone, UP5K),
        *both("Mixer", ref.MixerSpec(frequency=0.1234567), UP5K),
        *both("Noise", noise, UP5K),
        *both("Generator", ref.GeneratorSpec(tone=tone, noise=noise), UP5K),
        Case(
            "FFT, 256 points", ref.FftSpec(), least_mhz=110, most={"LUTs": 1000, "multipliers": 4}
        ),
        Case("FFT, 256 points", ref.FftSpec(), UP5K),
        *both("Analyser, 256 points", ref.AnalyserSpec(), UP5K, 32),
        *both("Overlap-add, 31 taps", convolution, UP5K),
        *both("Wiener, 256 points, hann", ref.WienerSpec(size=256, form="hann"), UP5K),
    ]
