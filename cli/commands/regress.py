"""qtfence regress"""

import secrets
import shlex
from argparse import Namespace

from ...reference import QtfenceError, load_design
from ...reference.errors import require_choice, require_int
from ...sim.regression.cases import DRAWS
from ...sim.regression.runner import Case, Result, run_cases, write_junit
from ..files import Outputs
from ..flags import refuse


def run(args: Namespace) -> None:
    cases = _cases(args)
    args.output.mkdir(parents=True, exist_ok=True)
    results = []
    for result in run_cases(cases, args.jobs):
        results.append(result)
        print(_describe(result, args), flush=True)
    with Outputs() as outputs:
        write_junit(results, outputs.scratch(args.output / "junit.xml"))
    failed = sum(bool(result.failure) for result in results)
    print(f"{len(results) - failed} passed, {failed} failed")
    if failed:
        raise QtfenceError(f"{failed} of {len(results)} cases failed: see {args.output}")


def _cases(args: Namespace) -> list[Case]:
    first = secrets.randbelow(10**6) if args.seed is None else args.seed
    require_int("--seed", first, 0, 2**62)
    require_int("--cases", args.cases, 1, 100_000)
    require_int("--jobs", 1 if args.jobs is None else args.jobs, 1, 1024)
    spec, names = None, args.core or DRAWS
    if args.design:
        refuse(args, "core", reason="beside --design")
        spec, names = load_design(args.design), ["design"]
    for name in args.core or ():
        require_choice("--core", name, DRAWS)
    samples = max(round(args.samples), 1)
    seeds = range(first, first + args.cases)
    return [
        Case(n, seed, samples, args.output, spec, args.coverage) for n in names for seed in seeds
    ]


def _describe(result: Result, args: Namespace) -> str:
    case = result.case
    covered = "".join(f", {k} {hit / total:.0%}" for k, (hit, total) in result.coverage.items())
    if not result.failure:
        return f"ok    {case.name} ({result.seconds:.1f} s{covered})"
    subject = ["--design", str(args.design)] if args.design else ["--core", case.core]
    again = f"{shlex.join(subject)} --seed {case.seed} --cases 1 --samples {case.samples}"
    waveform = f"\n      waveform: {result.waveform}" if result.waveform else ""
    return f"FAIL  {case.name}: {result.failure}\n      repeat: qtfence regress {again}{waveform}"
