"""qtfence generate"""

import sys
from argparse import Namespace
from contextlib import ExitStack

from ...reference.errors import require_real
from ..cores import generator_from
from ..files import Outputs
from ..recordings import Form, Target
from ..recordings.coding import Coding
from ..recordings.recording import BLOCK_VALUES

_LONGEST = 1 << 36  # samples


def run(args: Namespace) -> None:
    require_real("--seconds", args.seconds, 0, _LONGEST / args.rate)
    frames = round(args.seconds * args.rate)
    model = generator_from(args, args.rate, args.width, max(frames, 2)).model()
    form = Form(rate=args.rate, columns=1, coding=Coding.of("i", args.width), frames=frames)
    paths = {"sample": args.output} | ({"wanted": args.wanted} if args.wanted else {})
    targets, impulses = {field: Target(path, form) for field, path in paths.items()}, 0
    with Outputs() as outputs, ExitStack() as files:
        writers = {field: files.enter_context(t.writing(outputs)) for field, t in targets.items()}
        for start in range(0, frames, BLOCK_VALUES):
            block = model.generate(min(BLOCK_VALUES, frames - start))
            impulses += int(block["impulse"].sum())
            for field, write in writers.items():
                values = block[field][:, None] * form.coding.quantum
                write(targets[field].form.coding.nearest(values))
    words = sys.stderr if any(map(Outputs.is_stream, paths.values())) else sys.stdout
    print(f"{args.output}: {frames:,} samples, {impulses:,} of them with an impulse", file=words)
