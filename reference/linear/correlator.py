"""The correlator, which measures an impulse response with white noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require_int
from ..fixed import Samples, narrow
from ..jit import kernel
from ..spec import DelayLine, Model, Records, Spec, as_samples, records


@dataclass(frozen=True, kw_only=True)
class CorrelatorSpec(Spec):
    """Takes pairs x, y, and sums y[n] * x[n - k] since reset, for each k below `lags`.

    Output n shows the sum for k = n % lags. With white noise as x and a filter's output as y,
    the sums over the energy of x are the filter's impulse response.
    """

    lags: int = 64
    width: int = 16

    def __post_init__(self) -> None:
        require_int("lags", self.lags, 2, 4096)
        require_int("width", self.width, 4, 24)

    @property
    def sum_width(self) -> int:
        return min(2 * self.width + 20, 62)

    def model(self) -> Model:
        return CorrelatorModel(self)


class CorrelatorModel(Model[CorrelatorSpec]):
    """Gives records of `sum` and `first`, which marks lag 0."""

    def reset(self) -> None:
        self._past, self._lag = DelayLine(self.spec.lags - 1), 0
        self._sums = np.zeros(self.spec.lags, np.int64)

    def process(self, block: ArrayLike) -> Records:
        x, y = as_samples(block, self.spec.width, (2,)).T.copy()
        lags = (self._lag + np.arange(len(y))) % self.spec.lags
        self._lag += len(y)
        shown = _correlate(self._past.extend(x), y, lags, self._sums, self.spec.sum_width)
        return records(sum=shown, first=lags == 0)


@kernel
def _correlate(x: Samples, y: Samples, lags: Samples, sums: Samples, width: int) -> Samples:
    shown = np.empty_like(y)
    for n in range(len(y)):
        for k in range(len(sums)):
            sums[k] = narrow(sums[k] + y[n] * x[n + len(sums) - 1 - k], 0, width)
        shown[n] = sums[lags[n]]
    return shown
