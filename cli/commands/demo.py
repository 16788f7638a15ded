"""qtfence demo"""

from argparse import Namespace

import numpy as np

from ...hdl import Fences, Generator, Inf
from ...reference import FencesSpec, GeneratorSpec, InfSpec, NcoSpec, NoiseSpec, QtfenceError
from ...reference.spec import Samples
from ...sim import Simulation
from ..plots import plot_fencing

RATE = 48_000
SIGNAL = GeneratorSpec(
    tone=NcoSpec(frequency=200 / RATE, sweep=600 / RATE, sweep_samples=RATE, amplitude=8000),
    noise=NoiseSpec(rms=40, impulse_rate=0.005, peak=20000),
)


def run(args: Namespace) -> None:
    print("Compiling the cores with Verilator, and running them ...", flush=True)
    inf, fences = InfSpec(), FencesSpec()
    outputs = []
    x = np.zeros(RATE + inf.delay, int)
    for core in Generator(SIGNAL), Inf(inf), Fences(fences):
        outputs.append(Simulation(core, stall_in=0.1, stall_out=0.1).process(x))
        if not np.array_equal(outputs[-1], core.spec.model().process(x)):
            raise QtfenceError(f"the {type(core).__name__} core differs from its model")
        x = outputs[0]["sample"]
    signal, cleaned, drawn = outputs[0][:RATE], outputs[1][inf.delay :], outputs[2][inf.delay :]

    print(f"RTL and model agree on all {RATE:,} samples, under random stalls.")
    print(f"Repaired {cleaned['repaired'].sum()} samples; {signal['impulse'].sum()} held impulses.")
    print(f"SNR before: {_snr(signal['sample'], signal['wanted']):.1f} dB")
    print(f"SNR after:  {_snr(cleaned['sample'], signal['wanted']):.1f} dB")
    args.output.parent.mkdir(parents=True, exist_ok=True)
    plot_fencing(args.output, RATE, drawn, cleaned)
    print(f"Plot: {args.output}")


def _snr(x: Samples, wanted: Samples) -> float:
    return 10 * np.log10(np.sum(wanted**2) / np.sum((x - wanted) ** 2))
