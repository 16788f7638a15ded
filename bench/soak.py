"""Long runs in Verilator against the model, and the coverage of their first million samples."""

import sys
from concurrent.futures import ProcessPoolExecutor

from qtfence.hdl import core_for
from qtfence.reference import AdaptiveSpec, CascadeSpec, InfSpec
from qtfence.sim import Simulation
from qtfence.sim.regression.runner import compare

RUNS = {
    "INF": (InfSpec(), 10**9),
    "default cascade": (CascadeSpec.for_audio(), 10**8),
    "default adaptive remover": (AdaptiveSpec(iq=True), 10**6),
}
COVERED = 10**6  # counting slows a run severalfold, and the counts have settled long before


def soak(name: str) -> bool:
    spec, samples = RUNS[name]
    core, stalls = core_for(spec), {"stall_in": 0.02, "stall_out": 0.02}
    probed = Simulation(core, coverage=True, **stalls)
    probed.reset()
    failure = compare(probed, min(COVERED, samples // 20), seed=0) or compare(
        Simulation(core, **stalls), samples, seed=1
    )
    covered = [f"{kind} {hit / total:.1%}" for kind, (hit, total) in probed.coverage().items()]
    print(
        f"{name}: {failure or f'no mismatch in {samples:,} samples'}; {', '.join(covered)}",
        flush=True,
    )
    return not failure


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        sys.exit(not all(list(pool.map(soak, sys.argv[1:] or RUNS))))
