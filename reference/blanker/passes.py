"""One pass of the blanker: filter, fence, replace, and learn."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from . import fence, learner
from . import rules as r
from .learner import RING, Filter, Words
from .rules import LAG, SECTION, TRACK_BITS, Passage, Preset

_CHUNK = 32  # samples that can be filtered before the first of them has to teach


class Plan(NamedTuple):
    """All that decides a pass's output. Only the first of several `mutes` a crash."""

    preset: Preset
    passage: Passage
    reach: int
    width: int
    mutes: bool

    @property
    def wait(self) -> int:
        """Samples from the filter's centre to the output."""
        return self.preset.lead + r.LOOK_AHEAD

    @property
    def start(self) -> int:
        """Of the level and the background: full scale, so that they settle from the safe side."""
        return (self.width - 1) * r.OCTAVE << TRACK_BITS


class PassModel:
    """Samples come as one row for each part: `x`, the input, and `y`, its cleanest copy so far."""

    def __init__(self, plan: Plan, parts: int) -> None:
        self.filter, self._plan, self._count = Filter.empty(plan.reach, parts), plan, 0
        self._state = np.zeros(1, fence.STATE)
        self._state["level"] = self._state["background"] = plan.start
        lengths = 2 * plan.reach + LAG + SECTION, plan.reach + plan.wait, plan.wait
        self._pasts = [np.zeros((parts, length), np.int32) for length in lengths]

    def process(self, x: Words, y: Words, sensitivity: int) -> tuple[Words, Words, NDArray[Any]]:
        """`x` and the new `y`, `reach + wait` samples late, and which samples were repaired."""
        count = x.shape[1]
        lines = [np.hstack(pair) for pair in zip(self._pasts, (y, x, x), strict=True)]
        y, x, predicted = lines
        verdicts = np.empty(count, np.uint8)
        signals = x, y, np.ascontiguousarray(y[:, ::-1]), predicted, verdicts
        _run(*signals, self._count, sensitivity, self._plan, self.filter, self._state)
        self._pasts, self._count = [line[:, count:].copy() for line in lines], self._count + count
        return x[:, :count], _replaced(x, predicted, verdicts), verdicts != fence.KEEP


@kernel
def _run(
    x: Words,
    y: Words,
    backwards: Words,
    predicted: Words,
    verdicts: NDArray[np.uint8],
    first: int,
    sensitivity: int,
    plan: Plan,
    own: Filter,
    states: Any,
) -> None:
    """Fill `predicted` past its start, and `verdicts`. Sample number `first` is the first new one."""
    preset, passage, reach, width, mutes = plan
    state, lessons, iq, count = states[0], own.lessons, len(x) - 1, len(verdicts)
    wait, past = preset.lead + r.LOOK_AHEAD, y.shape[1] - count
    for t in range(count):
        n, newest, centre = first + t, np.uint64(past + t), np.uint64(past + t - reach)
        if t % _CHUNK == 0:
            chunk = predicted[:, wait + t : wait + t + _CHUNK]
            learner.predict(own, y, backwards, past + t - reach, n, width, chunk)

        # The excess is what the filter cannot predict of y, and the pulse is that of x.
        here = np.uint64(t + wait)
        i, q = predicted[0, here], predicted[-1, here]
        excess_i, excess_q = y[0, centre] - i, iq * (y[-1, centre] - q)
        excess = fence.size_of(excess_i, excess_q)
        pulse = fence.size_of(x[0, here] - i, iq * (x[-1, here] - q))
        fence.track_input(state, fence.size_of(y[0, newest], iq * y[-1, newest]), preset)

        # Is a repair under way?
        state.sizes[n % RING] = pulse
        suspect = state.sizes[(n - preset.lead) % RING]
        towering = state.peak >> TRACK_BITS > (state.background >> TRACK_BITS) + preset.towering
        peak = state.peaks[n % RING] = fence.track_peak(state, suspect, preset)
        sudden = suspect > state.peaks[(n - preset.before) % RING] + preset.sharpness
        level = (state.level >> TRACK_BITS) + preset.real
        fence.track_level(state, pulse, preset)
        fence.arm(state, suspect - level + sensitivity, sudden, towering, preset)

        # If so, what of the sample that has waited for it?
        least = max(level + passage.fence - sensitivity, peak - passage.share)
        verdict = fence.judge(state, state.sizes[(n - wait + 1) % RING], least, preset, passage)
        # In a crash the filter predicts the crash's own share of the band, so silence is nearer.
        if mutes and towering and state.age > preset.crash and verdict != fence.KEEP:
            verdict = fence.MUTE
        verdicts[t] = verdict if state.left > 0 else fence.KEEP

        # One sample in a section's length teaches, unless it is part of a pulse.
        lam = fence.track_power(state, excess, level, preset, passage) + passage.loading
        if (n + LAG) % SECTION == 0:
            lesson = lessons[(n + LAG) % RING]
            teaches = n >= 2 * reach and not (state.left > 0 and excess > level + preset.trigger)
            lesson.sign_i = teaches * (1 if excess_i >= 0 else -1)
            lesson.sign_q = iq * (1 if excess_q >= 0 else -1)
            error, energy = min(excess, level + preset.clip), state.energy >> TRACK_BITS
            lesson.step, lesson.leak = learner.shifts(
                error + preset.real, energy, lam, passage.slowness, width
            )


@kernel
def _replaced(x: Words, predicted: Words, verdicts: NDArray[np.uint8]) -> Words:
    y = np.empty((len(x), len(verdicts)), np.int32)
    for part in range(len(x)):
        for t, verdict in enumerate(verdicts):
            heard, guess = x[part, t], predicted[part, t]
            if verdict == fence.KEEP:
                y[part, t] = heard
            elif verdict == fence.HALVE:
                y[part, t] = heard + guess >> 1
            else:
                y[part, t] = guess if verdict == fence.REPLACE else 0
    return y
