"""qtfence demo"""

from argparse import Namespace

import numpy as np

from ...hdl import core_for
from ...reference import (
    CascadeSpec,
    FencesSpec,
    GeneratorSpec,
    InfSpec,
    NcoSpec,
    NoiseSpec,
    QtfenceError,
    Spec,
)
from ...reference.spec import Records, Samples
from ...sim import Simulation
from ..files import Outputs
from ..plots import draw_demo, reserve_picture

RATE = 48_000
SIGNAL = GeneratorSpec(
    tone=NcoSpec(frequency=200 / RATE, sweep=600 / RATE, sweep_samples=RATE + 200, amplitude=8000),
    noise=NoiseSpec(rms=10, impulse_rate=0.005, peak=12000),
)
CASCADE = CascadeSpec.for_bands([(0, 1000)], rate=RATE, taps=31, pulse_widths=(1, 3, 3))


def run(args: Namespace) -> None:
    print("Compiling the cores with Verilator, and running them ...", flush=True)
    signal = _checked(SIGNAL, np.zeros(RATE + CASCADE.delay, int))
    fences, inf, cascade = (
        _checked(spec, signal["sample"])[:RATE] for spec in (FencesSpec(), InfSpec(), CASCADE)
    )
    signal = signal[:RATE]
    print(f"RTL and model agree on all {RATE:,} samples, under random stalls.")
    print(f"{'SNR before:':19}{_snr(signal, signal['wanted'])}, {signal['impulse'].sum()} impulses")
    for name, output in ("INF", inf), ("cascade", cascade):
        result = f"{_snr(output, signal['wanted'])}, {output['repaired'].sum()} repairs"
        print(f"{f'SNR after {name}:':19}{result}")
    args.output.parent.mkdir(parents=True, exist_ok=True)
    with Outputs() as outputs:
        reserve_picture(outputs, args.output)(draw_demo(RATE, fences, inf, cascade))
    print(f"Plot: {args.output}")


def _checked(spec: Spec, x: Samples) -> Records:
    """The RTL's output with its delay taken out, once it is known to equal the model's."""
    core = core_for(spec)
    output = Simulation(core, stall_in=0.1, stall_out=0.1).process(x)
    if not np.array_equal(output, spec.model().process(x)):
        raise QtfenceError(f"the {type(core).__name__} core differs from its model")
    return output[spec.delay :]


def _snr(output: Records, wanted: Samples) -> str:
    ratio = np.sum(wanted**2) / np.sum((output["sample"] - wanted) ** 2)
    return f"{10 * np.log10(ratio):.1f} dB"
