"""The blanker's preset, loading and fence for a recording."""

from dataclasses import replace
from typing import Any

from ..blanker.blanker import BlankerSpec
from .choice import is_steady
from .contest import Contest, Trial

# In dB. The first of each is the preset's own, which keeps its place in a draw.
_LOADINGS = (0.0, 12.0)
_SENSITIVITIES = (0.0, 3.0, -3.0)
_CAUTIOUS = (0.0, -6.0, -12.0)  # where there is nothing to gain now


def usual_blanker(contest: Contest, **fixed: Any) -> BlankerSpec:
    """Real samples may be radio or sound, and only a trial tells. `fixed` are the spec's fields."""
    spec = BlankerSpec(**contest.form, **fixed)
    if spec.iq or "signal" in fixed or is_steady(contest.run(spec)):
        return spec
    return replace(spec, signal="audio")


def best_blanker(contest: Contest, **fixed: Any) -> Trial[BlankerSpec]:
    """The loading first, since it decides which pulses the fence can see."""
    spec, best = usual_blanker(contest, **fixed), None
    for name, values in ("loading", _LOADINGS), ("sensitivity", _SENSITIVITIES):
        tried = [spec] if name in fixed else [replace(spec, **{name: v}) for v in values]
        best = contest.best(tried)
        spec = best.spec if best else spec
    if best or "sensitivity" in fixed:
        return best or contest.run(spec)
    return contest.harmless([replace(spec, sensitivity=value) for value in _CAUTIOUS])
