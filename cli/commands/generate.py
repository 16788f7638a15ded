"""qtfence generate"""

from argparse import Namespace
from contextlib import ExitStack

from ...reference.errors import require, require_real
from ..cores import generator_from
from ..recording import BLOCK_VALUES, Recording, writing

_SUBTYPES = {8: "PCM_U8", 16: "PCM_16", 24: "PCM_24"}
_LARGEST_WAV = (1 << 32) - 64


def run(args: Namespace) -> None:
    require(args.rate % 1 == 0 and args.rate < 1 << 31, "a sound file's rate is a whole number")
    require_real("--seconds", args.seconds, 0)
    frames = round(args.seconds * args.rate)
    require(frames * args.width // 8 <= _LARGEST_WAV, "that is more than a WAV file's 4 GiB")
    require(args.wanted != args.output, "--wanted must name another file than OUT")
    model = generator_from(args, args.rate, args.width, max(frames, 2)).model()
    form = Recording(
        args.output.with_suffix(".wav"), int(args.rate), 1, frames, "WAV", _SUBTYPES[args.width]
    )
    paths = {"sample": args.output} | ({"wanted": args.wanted} if args.wanted else {})
    impulses = 0
    with ExitStack() as stack:
        writers = {field: stack.enter_context(writing(path, form)) for field, path in paths.items()}
        for start in range(0, frames, BLOCK_VALUES):
            block = model.generate(min(BLOCK_VALUES, frames - start))
            impulses += int(block["impulse"].sum())
            for field, write in writers.items():
                write(block[field] / 2 ** (args.width - 1))
    print(f"{args.output}: {frames:,} samples, {impulses:,} of them with an impulse")
