"""An INF inside a Verilog design of your own: peak_meter.v, run in Icarus Verilog."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from lab import Figures, Lab, main

from qtfence.hdl import Inf, to_verilog
from qtfence.reference import InfSpec

SPEC = InfSpec(step=200)  # as `qtfence verilog --core inf --step 200 --name declick` writes it


def simulate(x: np.ndarray) -> np.ndarray:
    """The meter's peak and its count of repairs, at each clock."""
    design = Path(__file__).resolve().with_name("peak_meter.v")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "declick.v").write_text(to_verilog(Inf(SPEC), "declick"))
        np.savetxt(Path(folder, "samples.hex"), x & 0xFFFF, "%04x")
        compile_ = ["iverilog", "-g2005", f"-Pbench.COUNT={len(x)}", design, "declick.v"]
        subprocess.run(compile_, cwd=folder, check=True)
        printed = subprocess.check_output(["vvp", "-n", "a.out"], cwd=folder, text=True)
    return np.array([line.split() for line in printed.splitlines() if "finish" not in line], int)


def experiment(lab: Lab) -> Figures:
    n = np.arange(2000)
    impulses = lab.impulses(len(n), 0.01, 20_000)
    x = np.rint(2.5 * n * np.sin(n / 60) + impulses).astype(int)
    peak, repairs = simulate(x).T
    axes = lab.figure.subplots()
    axes.plot(x, linewidth=0.6, label="input")
    axes.plot(peak, label="the meter")
    axes.legend()
    return {
        "peak of the input": abs(x).max(),
        "peak of the signal": abs(x - impulses).max(),
        "peak on the meter": peak[-1],
        "impulses": np.count_nonzero(impulses),
        "repairs": repairs[-1],
    }


if __name__ == "__main__":
    if not shutil.which("iverilog"):
        sys.exit("This example needs Icarus Verilog: apt install iverilog")
    main(experiment)
