"""Long runs in Verilator against the model, and the coverage of a shorter one."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor

from tables import Row, parser_for, publish

from qtfence.hdl import core_for
from qtfence.reference import AdaptiveSpec, BlankerSpec, CascadeSpec, InfSpec
from qtfence.sim import Simulation
from qtfence.sim.regression.runner import compare

RUNS = {
    "INF, self-tuning": (InfSpec(), 10**9),
    "Default cascade": (CascadeSpec.for_audio(), 10**8),
    "Default adaptive remover, IQ": (AdaptiveSpec(iq=True), 10**6),
    "Default blanker, real": (BlankerSpec(), 10**7),
}
COVERED = 10**6  # counting slows a run severalfold, and the counts have settled long before
NO_MISMATCH = "none"


def soak(name: str) -> Row:
    spec, samples = RUNS[name]
    core, stalls = core_for(spec), {"stall_in": 0.02, "stall_out": 0.02}
    probed = Simulation(core, coverage=True, **stalls)
    probed.reset()
    failure = compare(probed, min(COVERED, samples // 20), seed=0) or compare(
        Simulation(core, **stalls), samples, seed=1
    )
    shares = {kind: hit / total for kind, (hit, total) in probed.coverage().items()}
    covered = {kind.capitalize(): f"{shares[kind]:.1%}" for kind in ("line", "branch", "toggle")}
    return {"Core": name, "Samples": f"{samples:,}", "Mismatch": failure or NO_MISMATCH} | covered


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("only", nargs="?", default="", help="a pattern for the cores' names")
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        rows = pool.map(soak, [name for name in RUNS if re.search(args.only, name)])
        table = publish("long runs", rows, args.record, [(name,) for name in RUNS])
    sys.exit(any(row["Mismatch"] != NO_MISMATCH for row in table))


if __name__ == "__main__":
    main()
