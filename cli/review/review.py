"""Follows a run, and makes whatever the flags ask for beside OUT."""

from argparse import Namespace
from contextlib import ExitStack

from ...reference import ChainSpec
from ...reference.cleaning.repairer import Cleaned
from ...reference.errors import require
from ...reference.spec import Records
from ..files import Outputs
from ..recordings import Recording, Target
from .misses import Misses
from .repairs import Repairs
from .report import MOST_ANNOTATIONS, Report, annotations
from .sketch import Sketch
from .summary import Summary


class Review:
    """Its files are reserved in `outputs` at once, so that a bad name costs no waiting.

    annotations  for SigMF, to be read after the last block
    lines        for the user, after `finish`
    """

    def __init__(
        self,
        args: Namespace,
        recording: Recording,
        chain: ChainSpec,
        outputs: Outputs,
        files: ExitStack,
    ) -> None:
        self.summary, self.lines = Summary(chain, recording.scale), []
        self._args, self._title, self._repairs = args, recording.path.name, Repairs()
        self._misses = Misses(chain, recording.scale)
        self._kept: list[Records] = []
        self.annotations = annotations(self._kept)
        self._write_removed = self._report = self._sketch = None
        if args.removed:
            target = Target(args.removed, recording, args.format, difference=True)
            self._write_removed = files.enter_context(target.writing(outputs))
        if args.report:
            names = {"input": str(args.input), "output": str(args.output)}
            self._report = Report(
                files.enter_context(outputs.open(args.report)), self.summary, names
            )
        if args.plot:
            from ..plots import reserve_picture  # matplotlib is slow to load

            self._save = reserve_picture(outputs, args.plot)
            self._sketch = Sketch(recording.columns, chain.iq)

    def add(self, block: Cleaned, *, last: bool) -> None:
        repairs = self._repairs.add(block, last=last)
        self.summary.add(block, repairs)
        self._misses.add(block)
        if self._write_removed:
            self._write_removed(block.before - block.after)
        if self._report:
            self._report.add(repairs)
        if self._sketch:
            self._sketch.add(block, last=last)
        if self._args.annotate:
            too_many = f"--annotate takes {MOST_ANNOTATIONS:,} repairs at most: use --report"
            require(self.summary.repairs <= MOST_ANNOTATIONS, too_many)
            self._kept.append(repairs)

    def finish(self, notes: list[str]) -> None:
        advice = [*notes, *self.summary.advice(), *self._misses.advice()]
        name = "standard output" if str(self._args.output) == "-" else str(self._args.output)
        self.lines = [*self.summary.lines(name), *advice]
        if self._report:
            self._report.finish(advice)
        if self._sketch:
            from .picture import draw

            self._save(draw(self._sketch, self.summary, self._title))
