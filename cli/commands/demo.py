"""qtfence demo"""

from argparse import Namespace

import numpy as np

from ...hdl import Adaptive
from ...reference import AdaptiveSpec, QtfenceError
from ...reference.sources.airwaves import Receiver, digitized, signal_to_error
from ...sim import Simulation
from ..files import Outputs
from ..plots import draw_demo, reserve_picture

RATE, LENGTH, LEARNING = 48_000, 32_000, 8000
WANTED = (0.02, 0.06)
SPEC = AdaptiveSpec(iq=True)
FOLD = 256  # as on a small FPGA


def run(args: Namespace) -> None:
    radio = Receiver(LENGTH + SPEC.delay)
    wanted = radio.station(WANTED, 6)
    neighbours = radio.carrier(-0.2, 32) + radio.station((0.17, 0.2), 28, keyed=7000)
    calm = wanted + neighbours + radio.thermal()
    x, gain = digitized(calm + radio.clicks(0.001, 16) + radio.crashes(7, 300, 16))

    print("Compiling the adaptive core with Verilator, and running it ...", flush=True)
    output = Simulation(Adaptive(SPEC, fold=FOLD), stall_in=0.1, stall_out=0.1).process(x)
    if not np.array_equal(output, SPEC.model().process(x)):
        raise QtfenceError("the adaptive core differs from its model")
    print(f"RTL and model agree on all {len(x):,} samples, under random stalls.")

    before, after = (v @ [1, 1j] / gain for v in (x[:LENGTH], output["sample"][SPEC.delay :]))
    print("A weak station beside two strong ones, under ringing clicks and static crashes:")
    for name, heard in ("before", before), ("without impulses", calm[:LENGTH]), ("after", after):
        ratio = signal_to_error(wanted[:LENGTH], heard, WANTED, LEARNING)
        print(f"{f'SNR {name}:':22}{ratio:5.1f} dB")
    args.output.parent.mkdir(parents=True, exist_ok=True)
    with Outputs() as outputs:
        picture = draw_demo(RATE, WANTED, before[LEARNING:], after[LEARNING:])
        reserve_picture(outputs, args.output)(picture)
    print(f"Plot: {args.output}")
