"""Runs a chain over a finite recording, so that the output lines up with the input."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..chain import ChainSpec
from ..fixed import limits
from ..spec import LANE_COUNTS, Records

_MEMORY = 2048
_ORDER = 32


class Processor(Protocol):
    """A model, a simulation or a board."""

    def process(self, block: ArrayLike) -> NDArray[Any]: ...


class Aligned:
    """Takes a chain's delay out: over all calls, output n belongs to input n * decimation."""

    def __init__(self, spec: ChainSpec, processor: Processor) -> None:
        self._spec, self._processor = spec, processor
        # Leading zeros make the delay a whole number of outputs.
        self._padding = np.zeros((-spec.delay % spec.decimation, *spec.frame_shape), np.int64)
        self._to_drop = spec.outputs_after(spec.delay)
        self._recent = np.zeros((0, *spec.frame_shape), np.int64)
        self._inputs = self._outputs = 0

    def process(self, block: NDArray[np.integer]) -> Records:
        """The outputs that are ready, which at first are fewer than the inputs."""
        output = self._processor.process(
            np.concatenate([self._padding, block]) if len(self._padding) else block
        )
        self._padding = self._padding[:0]
        self._recent = np.concatenate([self._recent, block[-_MEMORY:]])[-_MEMORY:]
        dropped = min(self._to_drop, len(output))
        self._to_drop -= dropped
        self._inputs, self._outputs = (
            self._inputs + len(block),
            self._outputs + len(output) - dropped,
        )
        return output[dropped:]

    def flush(self) -> Records:
        """The remaining outputs. Silence would end the signal in a step, which looks impulsive."""
        spec, owed = self._spec, self._spec.outputs_after(self._inputs) - self._outputs
        # A core with lanes holds samples back until they fill a transfer.
        tail = np.zeros((spec.delay + max(LANE_COUNTS) - 1, *spec.frame_shape))
        if spec.delay and len(self._recent):
            for place in np.ndindex(spec.frame_shape):
                tail[:, *place] = _predict(self._recent[:, *place].astype(float), len(tail))
        return self.process(tail.round().clip(*limits(spec.width)).astype(np.int64))[:owed]


def _predict(x: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """The next `count` samples, by Burg's linear predictor, which is always stable."""
    mean = x.mean()
    forward = backward = x - mean
    predictor = np.ones(1)
    for _ in range(min(_ORDER, len(x) // 4)):
        forward, backward = forward[1:], backward[:-1]
        # The small constant stands for rounding noise, and keeps silence from dividing by zero.
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-3)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        predictor = np.append(predictor, 0) + reflection * np.append(predictor, 0)[::-1]
    weights = -predictor[:0:-1]
    signal = np.concatenate([x - mean, np.zeros(count)])
    for n in range(len(x), len(signal)):
        signal[n] = weights @ signal[n - len(weights) : n]
    return signal[len(x) :] + mean
