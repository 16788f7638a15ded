"""Running cores in simulation."""

from .engine import SimulationError
from .simulation import Simulation

__all__ = ["Simulation", "SimulationError"]
