"""Pictures of what was removed."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from ..reference.errors import require
from ..reference.spec import Records
from .files import replacing

BEFORE, AFTER, FENCES = "#c8553d", "#1f5f8b", "#b9d7c3"
_SHOWN = 600


def plot_fencing(path: Path, rate: float, fences: Records, cleaned: Records) -> None:
    """The stretch with most repairs, with its fences, and the whole signal's spectra."""
    figure = Figure(figsize=(10, 8), layout="constrained")
    fenced, after, spectra = figure.subplots(3)
    start = int(np.convolve(cleaned["repaired"], np.ones(_SHOWN), "valid").argmax())
    shown = slice(max(start - 10, 0), start + _SHOWN)
    time = np.arange(len(cleaned))[shown] * 1000 / rate
    x, y, repaired = fences["sample"][shown], cleaned["sample"][shown], cleaned["repaired"][shown]

    lower, upper = fences["lower"][shown], fences["upper"][shown]
    fenced.fill_between(time, lower, upper, color=FENCES, label="fences")
    fenced.plot(time, x, color=BEFORE, linewidth=0.8, label="input")
    fenced.plot(time[repaired], x[repaired], "x", color="black", label="outliers")
    after.plot(time, y, color=AFTER, linewidth=0.8, label="output")
    after.plot(time[repaired], y[repaired], "o", color="black", markersize=3, label="repairs")
    after.sharey(fenced)
    for axes in fenced, after:
        axes.set(xlabel="time (ms)", ylabel="LSBs")
        axes.margins(x=0)

    for records, colour, label in (fences, BEFORE, "input"), (cleaned, AFTER, "output"):
        frequency, power = signal.welch(records["sample"].astype(float), rate, nperseg=1024)
        spectra.plot(frequency / 1000, 10 * np.log10(power), color=colour, label=label)
    spectra.set(xlabel="frequency (kHz)", ylabel="dB (LSB²/Hz)")
    spectra.margins(x=0)
    for axes in fenced, after, spectra:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    kinds = figure.canvas.get_supported_filetypes()
    require(path.suffix[1:].lower() in kinds, f"{path}: name a picture .png, .svg or .pdf")
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=110)
