"""The intermittently nonlinear filter: outliers become the mid-range, all else passes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require_choice
from ..fixed import Samples, round_off
from ..jit import kernel
from ..spec import Model, Records, checked, records, sample_shape
from .fences import BETA_BITS, QUARTILE, Constants, FencesModel, FencesSpec, FenceState
from .tracker import split_step

_OUTPUT = np.dtype([("sample", np.int64), ("repaired", np.bool_)])


@dataclass(frozen=True, kw_only=True)
class InfSpec(FencesSpec):
    """Fences and a mid-range multiplexer.

    iq  samples are pairs I, Q: each part has its own fences, and an outlier in one replaces both
    """

    iq: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("iq", self.iq, (False, True))

    def model(self) -> Model:
        return InfModel(self)


class InfModel(Model[InfSpec]):
    """Gives records of `sample` and `repaired`."""

    def reset(self) -> None:
        self._state = FenceState(self.spec)
        self._parts = [FencesModel(self.spec) for _ in range(1 + self.spec.iq)]

    def retune(self, spec: InfSpec) -> None:
        super().retune(spec)
        for part in self._parts:
            part.retune(spec)

    def process(self, block: ArrayLike) -> Records:
        x = checked(block, self.spec.width, sample_shape(self.spec.iq))
        if self.spec.iq or self.spec.softness:
            return self._through_fences(x)
        output = np.empty(len(x), _OUTPUT)
        _filter(*self._state.admit(x), output, self._state.quartiles, Constants.of(self.spec))
        return output

    def _through_fences(self, x: Samples) -> Records:
        parts = zip(self._parts, x.reshape(len(x), len(self._parts)).T, strict=True)
        fences = [model.process(part) for model, part in parts]
        outside = [(f["sample"] < f["lower"]) | (f["sample"] > f["upper"]) for f in fences]
        outlier = outside[0] | outside[-1]
        chosen = np.array([np.where(outlier, f["mid"], f["sample"]) for f in fences])
        return records(sample=chosen.T.reshape(x.shape), repaired=outlier)


@kernel
def _filter(
    x: Samples,
    steps: Samples | None,
    leading: int,
    output: Records,
    quartiles: Samples,
    k: Constants,
) -> None:
    """The usual case in one pass, several times faster than drawing the fences first."""
    for n in range(leading):
        quartiles[:] = x[n] << k.frac_bits
        output[n]["sample"], output[n]["repaired"] = x[n], False
    # Floats hold all of these exactly, and their min and max never compile to branches.
    unit = 1 / (1 << k.frac_bits)
    q1, q3, span = quartiles[0] * unit, quartiles[1] * unit, k.span / (1 << (BETA_BITS - 1))
    # An unsigned index spares numba the test for a negative one.
    for n in range(np.uint64(leading), np.uint64(len(x))):
        slow, fast = split_step(k.step if steps is None else steps[n] << k.frac_bits, QUARTILE)
        value = float(x[n])
        q1 = min(max(value, q1 - fast * unit), q1 + slow * unit)
        q3 = min(max(value, q3 - slow * unit), q3 + fast * unit)
        outlier = abs(q1 + q3 - 2 * value) > (q3 - q1) * span
        output[n]["sample"], output[n]["repaired"] = x[n], outlier
        if outlier:
            output[n]["sample"] = round_off(int((q1 + q3) / unit), k.frac_bits + 1)
    quartiles[:] = int(q1 / unit), int(q3 / unit)
