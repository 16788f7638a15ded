"""qtfence clean"""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ...reference import ChainSpec
from ...reference.cleaning.aligned import Processor
from ...reference.cleaning.repairer import Cleaned, Repairer
from ...reference.errors import require
from ..chains import chain_from
from ..files import Outputs
from ..flags import given, refuse
from ..progress import with_progress
from ..recordings import Recording, Target, formats, open_recording
from ..review.review import Review


def run(args: Namespace) -> None:
    recording = open_recording(args.input, args)
    # A board runs the design that it was built with, and that is a cascade by default.
    chain = chain_from(args, recording, default="cascade" if args.engine == "board" else "auto")
    recording.iq = chain.iq
    recording.rate = recording.rate or chain.rate
    target = Target(args.output, recording, args.format, decimation=chain.decimation)
    formats.require_used(args.format, recording.format, target.format)
    if not target.takes_annotations:
        refuse(args, "annotate", reason="unless OUT is SigMF")
    if target.lossy or chain.decimation > 1:
        refuse(
            args, "removed", reason="where OUT is decimated or lossy: there is no exact difference"
        )

    with Outputs([*recording.files, args.design]) as outputs, ExitStack() as files:
        review = Review(args, recording, chain, outputs, files)
        write = files.enter_context(target.writing(outputs, review.annotations))
        repairer = Repairer(chain, recording.scale, files.enter_context(_engine(args, chain)))
        for block, last in _cleaned(recording, repairer):
            block = block._replace(after=target.nearest(block, review.summary.frames))
            write(block.after)
            review.add(block, last=last)
        review.finish([*recording.notes, *target.notes])

    # Where standard output carries data, words go to standard error.
    piped = any(
        Outputs.is_stream(path) for path in given(args, "output", "removed", "report").values()
    )
    print(*review.lines, sep="\n", file=sys.stderr if piped else sys.stdout)
    require(not recording.fault, f"{recording.fault}; the samples before it were written")


@contextmanager
def _engine(args: Namespace, chain: ChainSpec) -> Iterator[Processor]:
    """Amaranth is imported only for the engines that need it."""
    if args.engine == "board":
        from ..ports import connected

        with connected(args, lambda: chain) as board, board.streaming(chain) as stream:
            yield stream
        return
    refuse(args, "port", "baud", reason="without --engine board")
    if args.engine == "rtl":
        from ...hdl import Chain
        from ...sim import Simulation

        yield Simulation(Chain(chain, **given(args, "lanes")))
    else:
        yield chain.model()


def _cleaned(recording: Recording, repairer: Repairer) -> Iterator[tuple[Cleaned, bool]]:
    """Each block, and whether it is the last."""
    for block in with_progress(recording):
        yield repairer.process(block), False
    yield repairer.flush(), True
