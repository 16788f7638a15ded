"""Amaranth cores, and their export as Verilog."""

from . import compat as compat
from .adaptive.adaptive import Adaptive
from .base.core import Core, core_for
from .base.filter import Filter
from .base.pipeline import Pipeline
from .base.remover import Remover
from .blanker.blanker import Blanker
from .canceller.canceller import Canceller
from .cascade.cascade import Cascade
from .chain import Chain
from .downconverter.downconverter import DownConverter
from .export.package import export_package
from .export.verilog import to_verilog
from .export.writing import Export, write_export
from .fencing.cinf import Cinf
from .fencing.fences import Fences
from .fencing.hampel import Hampel
from .fencing.inf import Inf
from .fencing.tracker import Tracker
from .linear.averager import Averager
from .linear.biquad import Biquad
from .linear.complementary import Complementary
from .linear.correlator import Correlator
from .linear.fir import Fir
from .linear.resample import Decimator, Interpolator
from .sources.generator import Generator
from .sources.mixer import Mixer
from .sources.nco import Nco
from .sources.noise import Noise
from .spectral.analyser import Analyser
from .spectral.fft import Fft
from .spectral.overlap import OverlapAdd
from .spectral.wiener import Wiener

__all__ = [
    "Adaptive",
    "Analyser",
    "Averager",
    "Biquad",
    "Blanker",
    "Canceller",
    "Cascade",
    "Chain",
    "Cinf",
    "Complementary",
    "Core",
    "Correlator",
    "Decimator",
    "DownConverter",
    "Export",
    "Fences",
    "Fft",
    "Filter",
    "Fir",
    "Generator",
    "Hampel",
    "Inf",
    "Interpolator",
    "Mixer",
    "Nco",
    "Noise",
    "OverlapAdd",
    "Pipeline",
    "Remover",
    "Tracker",
    "Wiener",
    "core_for",
    "export_package",
    "to_verilog",
    "write_export",
]
