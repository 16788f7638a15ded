"""A board as the place that a design must fit."""

import re
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any, ClassVar, Self

from ..flows.chips import CHIPS
from ..flows.fitting import Room
from ..flows.prediction import Prediction
from ..hdl import Chain
from ..reference import ChainSpec, SpecError
from ..reference.errors import require
from ..reference.options import hertz
from ..reference.target import Target, fold_for
from .board import Board
from .catalog import BOARDS
from .gateware.clock import plan_clock
from .gateware.system import System

# An HX4K is an HX8K inside. An LP part is an HX part, with delays 1.47 times as long in the timing
# tables of Project IceStorm.
_ICE40_CHIPS = {
    **dict.fromkeys(("iCE40HX1K", "iCE40LP1K"), "ice40-hx1k"),
    **dict.fromkeys(("iCE40HX4K", "iCE40LP4K", "iCE40HX8K", "iCE40LP8K"), "ice40-hx8k"),
    "iCE40UP5K": "ice40-up5k",
}
_LOW_POWER_DELAY = 1.47
# The weights are fitted to bare cores. Every whole board on a UP5K has come out 4 to 12% smaller.
UP5K_BOARD_SHARE = 0.97


def chip_of(board: Board) -> str:
    """Its name in `CHIPS`."""
    platform = board.new_platform()
    if size := re.fullmatch(r"LFE5\w+-(\d+)F", platform.device):
        name = f"ecp5-{size[1]}f"
        name += "-8" * (str(platform.speed) == "8" and f"{name}-8" in CHIPS)
    else:
        name = _ICE40_CHIPS.get(platform.device)
    require(name in CHIPS, f"there are no estimates for the {platform.device} of the {board.name}")
    return str(name)


class BoardRoom(Room):
    """The chain lies beside the self-test and the host link, and has all of a sample's clocks.

    clock  by default the board's; the PLL makes the nearest that it can
    """

    # Estimates of whole boards come out some percent high, which is margin enough on an iCE40.
    MOST_FILL: ClassVar = Room.MOST_FILL | {"ice40": 1.0}

    def __init__(self, board: Board, clock: float | None = None) -> None:
        super().__init__(chip_of(board), clock or board.clock)
        self._move(board, clock)

    def targets(self, chain: ChainSpec) -> list[Target]:
        rate, least = chain.rate or 1, Chain.least_fold(chain)
        pace = f"{least} clock{'s' * (least > 1)} a sample"
        require(rate * least <= self.clock, f"needs a clock of {hertz(rate * least)}, at {pace}")
        target = Target(
            chip=self.chip, board=self.name, clock=self.clock, fold=fold_for(rate, self.clock)
        )
        try:
            self.build(chain, target)
        except SpecError as error:
            raise SpecError(f"cannot be built: {error}") from None
        return [target]

    def build(self, chain: ChainSpec, target: Target) -> Any:
        return System(chain, self.clock, stored_test=self.board.stored_test)

    def at(self, clock: float) -> Self:
        return copy(self)._move(self.board, clock)

    def others(self) -> Iterator[Self]:
        first: dict[str, Board] = {}
        for board in BOARDS.values():
            first.setdefault(chip_of(board), board)
        for _, board in sorted(first.items(), key=lambda pair: CHIPS[pair[0]].luts):
            with suppress(SpecError):
                yield copy(self)._move(board, self._wanted)

    def _estimate(self, chain: ChainSpec, target: Target, *, bare: bool = False) -> Prediction:
        cost = super()._estimate(chain, target, bare=bare)
        if self.chip == "ice40-up5k":
            cost = replace(cost, luts=round(UP5K_BOARD_SHARE * cost.luts))
        low_power = self.board.new_platform().device.startswith("iCE40LP")
        return replace(cost, mhz=cost.mhz / _LOW_POWER_DELAY) if low_power else cost

    def _move(self, board: Board, clock: float | None) -> Self:
        self.clock, self._wanted = plan_clock(board, clock).frequency, clock or board.clock
        self.board, self.name, self.chip = board, board.name, chip_of(board)
        return self
