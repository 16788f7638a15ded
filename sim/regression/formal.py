"""Proves the properties without a bound, and reaches their cover statements, with SymbiYosys."""

import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from amaranth.back import rtlil

from ...hdl import Inf
from ...reference import InfSpec
from .properties import Fencing, Handshake, Stalls

_SCRIPT = """[tasks]
prove
cover

[options]
prove: mode prove
prove: depth {depth}
cover: mode cover
cover: depth 24

[engines]
smtbmc --unroll yices -- --noincr

[script]
read_rtlil top.il
prep -flatten -top top

[files]
top.il
"""
_TOOLS = "--yosys yowasp-yosys --smtbmc yowasp-yosys-smtbmc --witness yowasp-yosys-witness"


def proofs() -> dict[str, tuple[Any, int]]:
    """Each design under proof, with the depth of its induction."""
    return {
        # Solvers are slow to see that sums of many terms are equal, so the trackers are narrow.
        "trackers": (Fencing(InfSpec(step=1, width=8, frac_bits=2), fences=False), 5),
        "fences": (Fencing(InfSpec(step=1), fences=True), 10),
        "handshake": (Handshake(fold=1), 2),
        "handshake_folded": (Handshake(fold=3), 2),
        "stalls": (Stalls(Inf(InfSpec(step=2.3))), 2),
    }


def prove(design: str, depth: int, folder: Path) -> bool:
    """Whether the RTLIL `design` passes. The log and any counterexample stay in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "top.il").write_text(design)
    (folder / "top.sby").write_text(_SCRIPT.format(depth=depth))
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    command = [
        shutil.which("yowasp-sby", path=path) or "yowasp-sby",
        *_TOOLS.split(),
        "-f",
        "top.sby",
    ]
    with (folder / "sby.log").open("w") as log:
        environment = os.environ | {"PATH": path}
        return not subprocess.run(
            command, cwd=folder, env=environment, stdout=log, stderr=log
        ).returncode


def main() -> None:
    root = Path("build/formal")
    jobs = {
        name: (rtlil.convert(top), depth, root / name) for name, (top, depth) in proofs().items()
    }
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = dict(zip(jobs, pool.map(lambda job: prove(*job), jobs.values()), strict=True))
    for name, ok in passed.items():
        print(f"{name}: " + ("proved, and covered" if ok else f"FAILED, see {root / name}"))
    sys.exit(not all(passed.values()))


if __name__ == "__main__":
    main()
