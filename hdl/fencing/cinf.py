"""The paper's complementary INF."""

from typing import Any

from amaranth import Value

from ...reference.fencing.cinf import CinfSpec
from ..core import Core, leaves, repair_layout, sample_layout
from ..fixed import narrow
from ..linear.complementary import split
from ..pipeline import Pipeline
from .inf import inf


class Cinf(Core[CinfSpec]):
    """Fences the excess band and adds the signal's band back.

        i --> pair --band------------> + --> o
                 `----excess--> INF ---^

    i  signed(width), or the pair I, Q
    o  `sample`, like `i` and `spec.delay` samples late, and the flag `repaired`
    Latency: the pair's and the INF's, and 1 clock. Registers: theirs.
    """

    def payloads(self) -> tuple[Any, Any]:
        spec = self.spec
        return sample_layout(spec.width, spec.iq), repair_layout(spec.width, spec.iq)

    def datapath(self, pipe: Pipeline, x: Any) -> dict[str, Any]:
        sample, repaired = cinf(pipe, leaves(x), self.spec)
        return {"sample": sample, "repaired": repaired}


def cinf(pipe: Pipeline, x: list[Value], spec: CinfSpec) -> tuple[list[Value], Value]:
    with pipe.module("pair"):
        band, excess = split(pipe, x, spec.pair)
    held = [pipe.hold(part, samples=spec.inf.delay) for part in band]
    with pipe.module("inf"):
        excess, repaired = inf(pipe, excess, spec.inf)
    total = [narrow(a() + b, 0, spec.width) for a, b in zip(held, excess, strict=True)]
    sample, repaired = pipe.register(sample=total, repaired=repaired)
    return sample, repaired
