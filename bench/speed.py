"""Samples a second of the models and of Verilator, fed in blocks as `qtfence clean` feeds them."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import bottleneck
import numpy as np
from field_scenes import Scene
from scipy import ndimage
from tables import parser_for, publish

from qtfence.hdl import Inf
from qtfence.reference import (
    AdaptiveSpec,
    BlankerSpec,
    CascadeSpec,
    GeneratorSpec,
    HampelSpec,
    InfSpec,
    NcoSpec,
    NoiseSpec,
)
from qtfence.sim import Simulation

BLOCK, BLOCKS, ROUNDS = 1 << 17, 16, 5
SIGNAL = GeneratorSpec(
    tone=NcoSpec(frequency=0.001, amplitude=2000), noise=NoiseSpec(rms=500, impulse_rate=0.002)
)
SAMPLES = SIGNAL.model().generate(BLOCK * BLOCKS)["sample"].astype(np.int16)


def rates(subjects: dict[str, Callable[[np.ndarray], object]]) -> dict[str, float]:
    """Millions of samples a second: the best of rounds in which the subjects take turns."""
    blocks = np.split(SAMPLES, BLOCKS)
    best = dict.fromkeys(subjects, 0.0)
    for _ in range(ROUNDS):
        for name, process in subjects.items():
            start = time.perf_counter()
            for block in blocks:
                process(block)
            best[name] = max(best[name], BLOCK * BLOCKS / (time.perf_counter() - start) / 1e6)
    return best


def iq_rate(spec: AdaptiveSpec | BlankerSpec, density: float) -> float:
    """The same for IQ samples, with a ringing click in one of every 1 / `density`."""
    scene = Scene(density and (lambda radio: radio.clicks(density, 22)), neighbours=True)
    block, model = scene.draw(0, BLOCK).samples, spec.model()
    (rate,) = rates({"": lambda _: model.process(block)}).values()
    return rate


def declick_rate() -> float:
    command = "ffmpeg -v error -f s16le -ar 48000 -i - -af adeclick -f null -"
    start = time.perf_counter()
    subprocess.run(command.split(), input=SAMPLES.tobytes(), check=True)
    return len(SAMPLES) / (time.perf_counter() - start) / 1e6


def main() -> None:
    record = parser_for(__doc__).parse_args().record
    fixed = InfSpec(step=20.3)
    median = "scipy.ndimage.median_filter, window 31"
    measured = rates(
        {
            median: partial(ndimage.median_filter, size=31),
            # On 16-bit integers it would fall back to plain Python.
            "bottleneck.move_median, window 31": lambda x: bottleneck.move_median(x * 1.0, 31),
            "Hampel model, window 31": HampelSpec().model().process,
            "INF model, fixed step": fixed.model().process,
            "INF model, self-tuning": InfSpec().model().process,
            "INF in Verilator": Simulation(Inf(fixed)).process,
            "Cascade model": CascadeSpec.for_audio(pulse_widths=(6, 6, 6, 6)).model().process,
        }
    )
    targets = {"INF model, fixed step": 8 * measured[median], "INF in Verilator": 3}
    targets["Cascade model"] = 5
    measured["Adaptive model, IQ, no clicks"] = iq_rate(AdaptiveSpec(iq=True), 0)
    for spacing in 5000, 500:
        name = f"Adaptive model, IQ, a click in {spacing:,} samples"
        measured[name], targets[name] = iq_rate(AdaptiveSpec(iq=True), 1 / spacing), 2.5
    name = "Blanker model, IQ, a click in 500 samples"
    measured[name], targets[name] = iq_rate(BlankerSpec(iq=True), 1 / 500), 5
    if shutil.which("ffmpeg"):
        measured["ffmpeg adeclick"] = declick_rate()
        targets["Cascade model"] = max(5, measured["ffmpeg adeclick"])
    rows = (
        {"What": name, "MS/s": f"{rate:.1f}", "Against scipy": f"{rate / measured[median]:.2f}"}
        for name, rate in measured.items()
    )
    publish("models", rows, record)
    missed = [
        f"{name}, under {least:.1f}" for name, least in targets.items() if measured[name] < least
    ]
    sys.exit(f"MISSED: {'; '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
