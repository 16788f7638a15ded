"""The paper's rules for choosing a step by hand.

Slopes are in LSBs per sample, and each result is a `step` in LSBs. A sine of amplitude A and f
cycles per sample has a steepest slope of 2 * pi * f * A.
"""

from ..errors import require_real


def step_for_trend(slope: float, quantile: float = 0.25) -> float:
    """A tracker keeps up with a linear trend at any step above this (eq. 9)."""
    require_real("slope", slope, 0)
    require_real("quantile", quantile, 0, 1, ends=False)
    return slope / (2 * min(quantile, 1 - quantile))


def step_for_tightest_fences(max_slope: float, quantile: float = 0.25) -> float:
    """From this step on a tracker sits on the signal, and the fences close on it (eq. 13)."""
    return step_for_trend(max_slope, quantile)


def step_for_inclusive_fences(max_slope: float, beta: float = 1.5) -> float:
    """From this step on the fences hold the whole signal (eq. 19)."""
    require_real("max_slope", max_slope, 0)
    require_real("beta", beta, 0)
    return 2 * max_slope / (3 + 2 * beta)


def step_for_am(max_envelope_slope: float) -> float:
    """From this step on fences with a beta of 1.5 hold an AM signal of any carrier (sec. II-D)."""
    require_real("max_envelope_slope", max_envelope_slope, 0)
    return float(max_envelope_slope)
