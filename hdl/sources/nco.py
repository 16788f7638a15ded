"""The numerically controlled oscillator."""

from functools import partial
from typing import Any

from amaranth import Cat, Mux, Shape, Value

from ...reference.sources.nco import GUARD_BITS, SWEEP_BITS, NcoSpec
from ..core import Core, sample_layout
from ..fixed import round_off, trim
from ..multiply import multiply
from ..pipeline import Pipeline


class Nco(Core[NcoSpec]):
    """A sine or a chirp, one sample per clock. Interpolation takes one multiplier an output.

    quarter_wave  store a quarter of the table and mirror it; the output is the same

    i  no payload: each transfer asks for one sample
    o  signed(width), or the pair cos, sin
    Latency 5 clocks, 8 with interpolation. Register: `frequency`; a write keeps the phase.
    """

    def __init__(
        self,
        spec: NcoSpec,
        *,
        quarter_wave: bool = True,
        fold: int | None = None,
        adjustable: bool = False,
    ) -> None:
        self.quarter_wave = quarter_wave
        super().__init__(spec, fold=fold, adjustable=adjustable)

    def payloads(self) -> tuple[Any, Any]:
        return 0, sample_layout(self.spec.width, self.spec.quadrature)

    def datapath(self, pipe: Pipeline, x: Any) -> list[Value]:
        return oscillate(pipe, self.spec, "frequency", quarter_wave=self.quarter_wave)


def oscillate(pipe: Pipeline, spec: NcoSpec, register: str, *, quarter_wave: bool) -> list[Value]:
    step = pipe.setting(register)
    if spec.sweep:
        restart = pipe.count(spec.sweep_samples) == spec.sweep_samples - 1
        ramp = pipe.state(spec.phase_bits + SWEEP_BITS, "ramp", clear=restart)
        pipe.m.d.comb += ramp.next.eq(ramp.value + spec.sweep_word)
        step += ramp.value[SWEEP_BITS:]
    (step,) = pipe.register(step=step)
    phase = pipe.state(spec.phase_bits, "phase")
    pipe.m.d.comb += phase.next.eq(phase.value + step)

    sine = partial(_sine, spec=spec, quarter_wave=quarter_wave)
    phases = {"sin": phase.value}
    if spec.quadrature:
        phases = {"cos": phase.value + (1 << (spec.phase_bits - 2))} | phases
    outputs = pipe.side_by_side(**{name: partial(sine, phase=p) for name, p in phases.items()})
    return [value for (value,) in outputs]


def _sine(pipe: Pipeline, phase: Value, spec: NcoSpec, quarter_wave: bool) -> list[Value]:
    spare, bits = spec.phase_bits - spec.table_bits, spec.blend_bits
    index = round_off(phase, spare) if spec.lookup == "round" else phase[spare:]
    blend = pipe.hold(phase[spare - bits : spare])
    indices = [(index + k)[: spec.table_bits] for k in range(2 if bits else 1)]
    value, *following = _look_up(pipe, pipe.register(index=indices)[0], spec, quarter_wave)
    if bits:
        steepest = int(abs(spec.table[1:] - spec.table[:-1]).max())
        slope = trim(following[0] - value, steepest.bit_length() + 1)
        value, slope = pipe.register(value=value, slope=slope)
        base = pipe.hold(value)
        (rise,) = multiply(pipe, [(slope, Cat(blend(), 0).as_signed())])
        value = base()
        (value,) = pipe.register(value=round_off(value.shift_left(bits) + rise, bits + GUARD_BITS))
    return pipe.register(sample=trim(value + spec.offset, spec.width))


def _look_up(
    pipe: Pipeline, indices: list[Value], spec: NcoSpec, quarter_wave: bool
) -> list[Value]:
    """Table entries, two clocks on."""
    words = spec.table.tolist()
    peak, quarter = max(words), len(words) // 4
    entries = []
    for index in indices:
        if quarter_wave:
            place, falling, negative = index[:-2], index[-2], index[-1]
            shape, address = Shape(max(peak.bit_length(), 1)), Mux(falling, -place, place)
            size = pipe.storage.memory(pipe.m, shape, quarter, address, init=words[:quarter])
            # The crest is the one value that the first quarter lacks.
            crest = pipe.flop(falling & (place == 0), "crest")
            size = Mux(crest, peak, size)
            entries.append(Mux(pipe.flop(negative, "negative"), -size, size))
        else:
            shape = Shape(peak.bit_length() + 1, signed=True)
            entries.append(pipe.storage.memory(pipe.m, shape, len(words), index, init=words))
    pipe.tick()
    return pipe.register(entry=entries)[0]
