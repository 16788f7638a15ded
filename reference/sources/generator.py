"""The test-signal generator: a tone, a chirp or AM, plus noise."""

from dataclasses import dataclass

from ..errors import require
from ..fixed import narrow
from ..spec import Records, Register, SourceModel, Spec, records
from .nco import NcoSpec
from .noise import NoiseSpec


@dataclass(frozen=True, kw_only=True)
class GeneratorSpec(Spec):
    """tone * envelope + noise, the envelope's full scale standing for 1."""

    tone: NcoSpec
    noise: NoiseSpec
    envelope: NcoSpec | None = None

    def __post_init__(self) -> None:
        require(isinstance(self.tone, NcoSpec), "tone must be an NcoSpec")
        require(isinstance(self.noise, NoiseSpec), "noise must be a NoiseSpec")
        require(isinstance(self.envelope, NcoSpec | None), "envelope must be an NcoSpec")
        require(self.noise.width == self.width, "tone and noise must have the same width")
        for oscillator in filter(None, (self.tone, self.envelope)):
            require(not oscillator.quadrature, "the generator is real: turn quadrature off")

    @property
    def width(self) -> int:
        return self.tone.width

    def registers(self) -> dict[str, Register]:
        envelope = self.envelope.registers() if self.envelope else {}
        return self.tone.registers() | {f"envelope_{k}": v for k, v in envelope.items()}

    def model(self) -> "GeneratorModel":
        return GeneratorModel(self)


class GeneratorModel(SourceModel[GeneratorSpec]):
    """Gives records of `sample`, `wanted` (the sample without its noise) and `impulse`."""

    def reset(self) -> None:
        self._tone = self.spec.tone.model()
        self._noise = self.spec.noise.model()
        self._envelope = self.spec.envelope and self.spec.envelope.model()

    def retune(self, spec: GeneratorSpec) -> None:
        super().retune(spec)
        self._tone.retune(spec.tone)
        if self._envelope and spec.envelope:
            self._envelope.retune(spec.envelope)

    def generate(self, count: int) -> Records:
        width = self.spec.width
        wanted = self._tone.generate(count)
        if envelope := self._envelope:
            wanted = narrow(wanted * envelope.generate(count), envelope.spec.width - 1, width)
        noise = self._noise.generate(count)
        sample = narrow(wanted + noise["sample"], 0, width)
        return records(sample=sample, wanted=wanted, impulse=noise["impulse"])
