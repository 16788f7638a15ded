"""Amaranth cores, and their export as Verilog."""

from .cascade.cascade import Cascade
from .chain import Chain
from .core import Core, core_for
from .export.package import export_package
from .export.verilog import to_verilog
from .fencing.cinf import Cinf
from .fencing.fences import Fences
from .fencing.inf import Inf
from .fencing.tracker import Tracker
from .linear.complementary import Complementary
from .linear.fir import Fir
from .sources.generator import Generator
from .sources.nco import Nco
from .sources.noise import Noise

__all__ = [
    "Cascade",
    "Chain",
    "Cinf",
    "Complementary",
    "Core",
    "Fences",
    "Fir",
    "Generator",
    "Inf",
    "Nco",
    "Noise",
    "Tracker",
    "core_for",
    "export_package",
    "to_verilog",
]
