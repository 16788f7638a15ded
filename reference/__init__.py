"""Specs, filter design and bit-exact models. A model comes from its spec: `spec.model()`."""

from .cascade.cascade import CascadeSpec
from .cascade.tuning import Tuning, safeguard, tune
from .chain import ChainSpec
from .design_file import design_to_toml, load_design
from .errors import QtfenceError, SpecError
from .fencing.cinf import CinfSpec
from .fencing.fences import FencesSpec
from .fencing.inf import InfSpec
from .fencing.rules import (
    step_for_am,
    step_for_inclusive_fences,
    step_for_tightest_fences,
    step_for_trend,
)
from .fencing.tracker import TrackerSpec, qtf
from .linear.complementary import ComplementarySpec
from .linear.fir import FirSpec
from .linear.taps import bandpass, bandstop, halfband, highpass, lowpass
from .sources.generator import GeneratorSpec
from .sources.nco import NcoSpec
from .sources.noise import NoiseSpec
from .spec import Model, Register, SourceModel, Spec

__all__ = [
    "CascadeSpec",
    "ChainSpec",
    "CinfSpec",
    "ComplementarySpec",
    "FencesSpec",
    "FirSpec",
    "GeneratorSpec",
    "InfSpec",
    "Model",
    "NcoSpec",
    "NoiseSpec",
    "QtfenceError",
    "Register",
    "SourceModel",
    "Spec",
    "SpecError",
    "TrackerSpec",
    "Tuning",
    "bandpass",
    "bandstop",
    "design_to_toml",
    "halfband",
    "highpass",
    "load_design",
    "lowpass",
    "qtf",
    "safeguard",
    "step_for_am",
    "step_for_inclusive_fences",
    "step_for_tightest_fences",
    "step_for_trend",
    "tune",
]
