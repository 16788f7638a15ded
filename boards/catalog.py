"""The boards that qtfence builds for."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from ..reference.errors import require_choice

# An amaranth-boards resource: its name, its number, and for an RGB LED the colour.
Led = tuple[str, int] | tuple[str, int, str]


@dataclass(frozen=True, kw_only=True)
class Board:
    """What qtfence needs to know beyond the amaranth-boards platform.

    platform      "module:Class"
    loader        the board's name for openFPGALoader
    leds          for pass, fail and activity; without a third, activity shares the second
    pmod          a connector, and its pins that meet Pmod pins 1-4 and 7-10, for live audio
    defaults      chain flags for a chip too small for the default cascade
    wiener_defaults  and those that go with --wiener
    pll_owns_pin  the oscillator is on the iCE40 PLL's own pad
    stored_test   there is no room for the generator, so the self-test plays it from a ROM
    """

    name: str
    platform: str
    loader: str
    leds: tuple[Led, ...] = (("led", 0), ("led", 1), ("led", 2))
    clock: float = 24e6
    pmod: tuple[tuple[str, int], str] | None = None
    defaults: dict[str, Any] = field(default_factory=dict)
    wiener_defaults: dict[str, Any] = field(default_factory=lambda: {"frame": 512})
    pll_owns_pin: bool = False
    stored_test: bool = False

    def new_platform(self) -> Any:
        module, name = self.platform.split(":")
        return getattr(import_module(module), name)()

    @property
    def family(self) -> str:
        return "ice40" if self.new_platform().device.startswith("iCE40") else "ecp5"


def _ulx3s(size: int) -> Board:
    return Board(
        name=f"ulx3s-{size}f",
        platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
        loader="ulx3s",
        clock=50e6,
        pmod=(("gpio", 0), "3- 2- 1- 0- 3+ 2+ 1+ 0+"),
    )


BOARDS = {
    board.name: board
    for board in (
        Board(
            name="icebreaker",
            platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
            loader="ice40_generic",
            leds=(("led_g", 0), ("led_r", 0)),
            pmod=(("pmod", 0), "1 2 3 4 7 8 9 10"),
            wiener_defaults={
                "method": "none",
                "frame": 256,
                "wiener_form": "hann",
                "subtraction": 2,
                "clock": 18_000_000,
            },
            pll_owns_pin=True,
        ),
        Board(
            name="icestick",
            platform="amaranth_boards.icestick:ICEStickPlatform",
            loader="ice40_generic",
            leds=(("led", 4), ("led", 0), ("led", 2)),
            defaults={"method": "inf", "step": 256},
            stored_test=True,
        ),
        Board(
            name="ice40-hx8k-b-evn",
            platform="amaranth_boards.ice40_hx8k_b_evn:ICE40HX8KBEVNPlatform",
            loader="ice40_generic",
            clock=48e6,
            defaults={"method": "inf"},
        ),
        _ulx3s(12),
        _ulx3s(85),
        Board(
            name="ecpix5-85f",
            platform="amaranth_boards.ecpix5:ECPIX585Platform",
            loader="ecpix5",
            leds=(("rgb_led", 0, "g"), ("rgb_led", 0, "r"), ("rgb_led", 1, "b")),
            clock=50e6,
        ),
    )
}


def find_board(name: str) -> Board:
    require_choice("the board", name, BOARDS)
    return BOARDS[name]
