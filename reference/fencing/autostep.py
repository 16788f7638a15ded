"""The self-tuned step: the paper's rule for the tightest fences (eq. 13), on the measured slope.

The slopes |x[n] - x[n-1]| are summed over blocks. The quietest of three blocks in a row ignores
impulses; the livelier of the three before a sample and the three after it follows a jump in level
at once, in either direction. Nothing here feeds back, so it pipelines freely.
"""

import numpy as np

from ..fixed import Samples, limits
from ..jit import kernel

BLOCK = 8
RUN = 3
LOOKAHEAD = (RUN + 1) * BLOCK
# Half of a block's sum is 4 mean slopes: twice the steepest slope, taken to be twice the mean.
SUM_TO_STEP = 1


class AutoStep:
    """Gives, with each input, the step in whole LSBs for the sample LOOKAHEAD before it."""

    def __init__(self, width: int) -> None:
        self._largest = limits(width)[1]
        self._running = np.zeros(4, np.int64)
        self._sums = np.zeros(2 * RUN + 1, np.int64)

    def process(self, x: Samples) -> Samples:
        steps = np.empty(len(x), np.int64)
        _measure(x, steps, self._running, self._sums, self._largest)
        return steps


@kernel
def _measure(x: Samples, steps: Samples, running: Samples, sums: Samples, largest: int) -> None:
    previous, total, count, level = running
    for n in range(len(x)):
        # The set bit is the floor that keeps the fences open on silence and on coarse input.
        steps[n] = min(level >> SUM_TO_STEP, largest) | 1
        total += abs(x[n] - previous)
        previous = x[n]
        count += 1
        if count == BLOCK:
            for k in range(2 * RUN):
                sums[k] = sums[k + 1]
            sums[2 * RUN] = after = total
            before = sums[0]
            for k in range(RUN):
                before = min(before, sums[k])
                after = min(after, sums[RUN + 1 + k])
            level = max(before, after)
            total = count = 0
    running[:] = previous, total, count, level
