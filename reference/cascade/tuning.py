"""Fits a cascade to a recording.

Impulses put a flat floor under a recording's spectrum and hide its quiet parts, which are where
they are easiest to see. So the fit is repeated on what the last fit has cleaned.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require
from ..fixed import Samples
from ..linear.taps import Band
from ..spec import as_samples, sample_shape
from .cascade import MOST_CAUTION, CascadeSpec
from .survey import Pulse, Survey, does_harm, pooled_spectrum
from .whitening import GRID, Spectrum, band_spectrum, pulse_energies

# How far below its mean the fitted spectrum may go, in dB. Deeper shows smaller impulses, but
# makes neighbouring samples look alike, and leaves the smooth part of a wide pulse unseen.
_TICK_RANGES = (45, 52, 60)
_MOST_LIKENESS = 0.9
_CLICK_RANGES = (26, 29, 32, 35, 38)
_LEAST_VISIBILITY = 0.2

_TICKS = {"pulse_widths": (1, 6, 6, 6), "caution": 1.0}
_CLICKS = {"pulse_widths": (6, 6, 6, 6), "caution": 0.0}
_WARY, _WARIER = 1.5, 2.0
# A wide repair turns an edge into a ramp. One sample cannot explain enough of it to be tried,
# and a short filter sees spikes that are close to one.
_SPIKES = {"taps": 7, "pulse_widths": (1, 1, 1, 1), "caution": _WARIER}

_FEWEST, _WIDE_SHARE = 3, 0.35
_EDGE_SHARE, _OVERLONG_SHARE, _PLAIN_SHARE = 0.25, 0.5, 0.8  # of the pulses' energy
_NEEDLESS, _AS_WELL = 1.02, 1.25  # ratios of the energy removed, and of the whitened energy left
_MUCH_LEFT, _MOSTLY_LEFT = 0.15, 0.7  # of the whitened energy
_RARE, _SPARSE, _DENSE = 0.0001, 0.001, 0.007  # pulses per sample

_Test = Callable[[CascadeSpec], bool]


@dataclass(frozen=True)
class Tuning:
    """A fitted spec, and what was found in the excerpts.

    pulses       how many there are in `samples` samples
    wide_share   the share of the evident ones that span several samples
    bursts       most are too long or too crowded to repair, so the spec takes only clear ones
    edges        most are the edges of a square signal, so the spec takes only one-sample spikes
    pulses_db    their energy against the rest's
    contrast_db  how much further an impulse stands out of the whitened signal than of the raw one
    quiet_band   where the recording is quietest, in the unit of `rate`
    """

    spec: CascadeSpec
    samples: int
    pulses: int
    wide_share: float
    bursts: bool
    edges: bool
    pulses_db: float
    contrast_db: float
    quiet_band: Band


def tune(
    excerpts: Sequence[ArrayLike],
    *,
    width: int = 16,
    iq: bool = False,
    rate: float = 1,
    bands: Sequence[Band] = (),
    **fixed: Any,
) -> Tuning:
    """Fit one cascade to integer `excerpts`: channels, or stretches of a long recording.

    `bands` are kept clear for signals that the excerpts may lack. `fixed` are settings that are
    not to be fitted: `taps`, `beta`, `caution` or `pulse_widths`.
    """
    raw = [as_samples(excerpt, width, sample_shape(iq)) for excerpt in excerpts]
    require(raw, "tuning needs at least one excerpt")
    samples = sum(map(len, raw))
    reserved = band_spectrum(bands, rate, iq) if bands else 1

    def fit(power: Spectrum, range_db: float, settings: dict[str, Any]) -> CascadeSpec:
        power = power + power.mean() * 10 ** (-range_db / 10)
        power = np.maximum(power, power.min() * reserved)
        return CascadeSpec.for_spectrum(power, width=width, iq=iq, **settings | fixed)

    found = Survey.after(fit(pooled_spectrum(raw), _CLICK_RANGES[0], _CLICKS), raw)
    probe = fit(found.power, _CLICK_RANGES[2], _CLICKS)
    found = Survey.after(probe, raw)
    evident = [pulse for pulse in found.pulses if pulse.evident]
    wide = [pulse for pulse in evident if pulse.wide]
    wide_share = len(wide) / max(len(evident), 1)
    bursts = _mostly_overlong(found.pulses, probe.widest)
    density = len(found.pulses) / max(samples, 1)

    def deepest(ranges: Sequence[float], settings: dict[str, Any], suits: _Test) -> CascadeSpec:
        shallowest, *deeper = (fit(found.power, depth, settings) for depth in ranges)
        return [shallowest, *filter(suits, deeper)][-1]

    edges = _energy_share(found.pulses, lambda pulse: pulse.edge) > _EDGE_SHARE
    if edges:
        spec, bursts = fit(pooled_spectrum(raw), _CLICK_RANGES[0], _SPIKES), False
        found = Survey.after(spec, raw)
    elif len(wide) >= _FEWEST and wide_share >= _WIDE_SHARE and not bursts:
        # The denser the pulses, the more often two neighbours pass for one wide pulse.
        caution = round(min(max(density / _SPARSE - 1, 0) / 3, 1), 2)
        spec = deepest(_CLICK_RANGES, _CLICKS | {"caution": caution}, partial(_sees, wide))
        if caution == 1:
            ticks = deepest(_TICK_RANGES, _TICKS, _tells_neighbours_apart)
            spec = narrow if (narrow := _for_crowds(ticks, raw, fixed)) != ticks else spec
    else:
        found = Survey.after(deepest(_TICK_RANGES, _TICKS, _tells_neighbours_apart), raw)
        # The bold probe also stumbles over dense ticks; these settings only over real bursts.
        bursts = bursts and _mostly_overlong(found.pulses, probe.widest)
        # What is rare and never evident is more likely part of the signal.
        doubtful = density < _RARE and len(evident) < _FEWEST
        bursts = bursts and not doubtful
        caution = _WARIER if bursts else _WARY if doubtful else _TICKS["caution"]
        spec = deepest(_TICK_RANGES, _TICKS | {"caution": caution}, _tells_neighbours_apart)
        spec = _for_crowds(spec, raw, fixed)
    if "caution" not in fixed and (safer := _harmless(spec, raw)) != spec:
        spec, bursts = safer, True

    response = abs(np.fft.fft(spec.taps, GRID)) ** 2
    return Tuning(
        spec=spec,
        samples=samples,
        pulses=len(found.pulses),
        wide_share=wide_share,
        bursts=bursts,
        edges=edges,
        pulses_db=_db(found.removed / max(found.energy, 1)),
        contrast_db=_db(found.power.mean() / (found.power * response).mean()),
        quiet_band=_quiet_band(response, rate, iq),
    )


def safeguard(
    spec: CascadeSpec, excerpts: Sequence[ArrayLike], *, fixed: Collection[str] = ()
) -> CascadeSpec:
    """`spec`, with more caution or narrower repairs if it would make the excerpts' pulses worse.

    `fixed` names those of `caution` and `pulse_widths` that are to stay.
    """
    raw = [as_samples(excerpt, spec.width, sample_shape(spec.iq)) for excerpt in excerpts]
    widest, spec = spec.widest, _for_crowds(spec, raw, fixed)
    if "caution" in fixed:
        return spec
    found = Survey.after(spec, raw)
    if _mostly_overlong(found.pulses, widest) or _swamped(found, sum(map(len, raw))):
        spec = replace(spec, caution=max(spec.caution, _WARIER))
    return _harmless(spec, raw)


def _for_crowds(spec: CascadeSpec, excerpts: list[Samples], fixed: Collection[str]) -> CascadeSpec:
    """Crowded one-sample pulses pass for wide ones, whose repairs take more and explain no more."""
    if "pulse_widths" in fixed:
        return spec
    narrow = replace(spec, pulse_widths=(1,) * len(spec.pulse_widths))
    wide_found, narrow_found = Survey.after(spec, excerpts), Survey.after(narrow, excerpts)
    evident = [pulse.wide for pulse in wide_found.pulses if pulse.evident]
    dense = len(narrow_found.pulses) > _DENSE * sum(map(len, excerpts))
    # The densest pulses hide each other, so that few are found and much is left.
    crowded = dense or (narrow_found.spiky and narrow_found.white_left > _MUCH_LEFT)
    if (
        not crowded
        or len(wide_found.pulses) < _FEWEST
        or sum(evident) > _WIDE_SHARE * len(evident)
        or wide_found.removed <= _NEEDLESS * narrow_found.removed
        or narrow_found.white_left > _AS_WELL * wide_found.white_left
    ):
        return spec
    if "caution" in fixed or _tells_neighbours_apart(spec):
        return narrow
    return replace(narrow, caution=max(spec.caution, _WARIER))


def _harmless(spec: CascadeSpec, excerpts: list[Samples]) -> CascadeSpec:
    while spec.caution < MOST_CAUTION and does_harm(spec, excerpts):
        # Dropouts depend on the signal, so mending them raises its energy and only seems harmful.
        pulses = Survey.after(spec, excerpts).pulses
        if _energy_share(pulses, lambda pulse: pulse.evident and not pulse.wide) > _PLAIN_SHARE:
            break
        spec = replace(spec, caution=_WARIER if spec.caution < _WARIER else MOST_CAUTION)
    return spec


def _mostly_overlong(pulses: list[Pulse], widest: int) -> bool:
    share = _energy_share(pulses, lambda pulse: pulse.overlong(widest))
    return len(pulses) >= _FEWEST and share > _OVERLONG_SHARE


def _swamped(found: Survey, samples: int) -> bool:
    """Among pulses so crowded that most stay in, a repair that is not evident is a guess."""
    evident = sum(pulse.evident for pulse in found.pulses)
    guessed = len(found.pulses) - evident > max(2 * evident, _SPARSE / 2 * samples)
    return guessed and found.spiky and found.white_left > _MOSTLY_LEFT


def _energy_share(pulses: list[Pulse], counts: Callable[[Pulse], bool]) -> float:
    return sum(p.energy for p in pulses if counts(p)) / max(sum(p.energy for p in pulses), 1)


def _tells_neighbours_apart(spec: CascadeSpec) -> bool:
    return bool(abs(pulse_energies(spec.taps, 4)[0, 1:]).max() <= _MOST_LIKENESS)


def _sees(pulses: list[Pulse], spec: CascadeSpec) -> bool:
    return bool(np.median([pulse.visibility(spec) for pulse in pulses]) >= _LEAST_VISIBILITY)


def _quiet_band(response: Spectrum, rate: float, iq: bool) -> Band:
    """The stretch around the whitener's peak that it passes within 10 dB."""
    grid = np.fft.fftshift(np.fft.fftfreq(GRID))
    gain = np.fft.fftshift(response) * (iq | (grid >= 0))
    peak = gain.argmax()
    outside = np.flatnonzero(gain < gain[peak] / 10)
    low = outside[outside < peak].max(initial=-1) + 1
    high = outside[outside > peak].min(initial=GRID)
    return (low / GRID - 0.5) * rate, (high / GRID - 0.5) * rate


def _db(ratio: float) -> float:
    return 10 * np.log10(ratio) if ratio else -np.inf
