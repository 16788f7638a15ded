"""The removers that find impulses under a strong signal, and can be fitted to a recording."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import Any

from ..adaptive.adaptive import AdaptiveSpec
from ..adaptive.rules import PRESETS
from ..blanker.blanker import BlankerSpec
from ..blanker.rules import MOST_PASSES
from ..canceller.canceller import DEFAULT_TAPS, CancellerSpec
from ..cascade.cascade import CascadeSpec
from ..chain import ChainSpec
from ..entry import Benchmark, Entry, Excerpts, Sampling
from ..errors import require
from ..linear.taps import Band
from ..options import Note, Option, spell
from ..tuning import wording
from ..tuning.blankers import may_be_audio, usual_blanker
from ..tuning.cancellers import best_canceller
from ..tuning.cascades import safeguard, tune
from ..tuning.choice import choose_adaptive
from ..tuning.contest import Contest
from ..tuning.findings import Tuning
from . import common
from .common import BAND, BETA, IQ, STEP, TAPS

PASSES = Option(
    "passes", "count", "N", f"of a canceller, 1 to 8, or a blanker, 1 to {MOST_PASSES}; default: 3"
)
SIGNAL = Option(
    "signal", "word", "", "what the adaptive remover or the blanker is to keep", tuple(PRESETS)
)
LONGEST_BURST = Option("longest_burst", "count", "N", "the most samples that count as one pulse")
SENSITIVITY = Option("sensitivity", "number", "DB", "more takes smaller pulses")


class Cascade(Entry):
    """Finds pulses where the spectrum is quiet, and subtracts them in stages."""

    name, spec, role = "cascade", CascadeSpec, "remover"
    options = (
        *(BAND, TAPS, STEP, BETA, IQ),
        Option(
            "pulse_widths",
            "counts",
            "N,N,...",
            "the widest pulse that each stage of the cascade repairs, such as 1,6,6,6",
        ),
        Option("caution", "number", "C", "0 to 4: the evidence a repair needs"),
    )

    def build(self, sampling: Sampling, band: Sequence[Band] = (), **options: Any) -> CascadeSpec:
        settings = self._settings(sampling, **options)
        if not band:
            return CascadeSpec.for_audio(**settings)
        return CascadeSpec.for_bands(band, rate=sampling.rate_for("band"), **settings)

    def fit(
        self, sampling: Sampling, excerpts: Excerpts, note: Note, **options: Any
    ) -> CascadeSpec:
        if "band" not in options:
            tuning = self.tune(sampling, excerpts, **options)
            for sentence in wording.tuning_notes(tuning):
                note(sentence)
            return tuning.spec
        asked = self.build(sampling, **options)
        if "caution" in options:
            return asked
        safe = safeguard(asked, excerpts(), fixed=options.keys() & {"pulse_widths"})
        if safe != asked:
            note(wording.safeguard_note(safe))
        return safe

    def tune(
        self, sampling: Sampling, excerpts: Excerpts, band: Sequence[Band] = (), **options: Any
    ) -> Tuning:
        settings = self._settings(sampling, **options)
        return tune(excerpts(), bands=band, rate=sampling.rate or 1, **settings)

    @staticmethod
    def _settings(sampling: Sampling, step: object = "auto", **options: Any) -> dict[str, Any]:
        require(
            step == "auto",
            f"the cascade always tunes its own fence: give a number as {spell('step')} with "
            f"{spell('method', 'inf')} or cinf",
        )
        return sampling.fields | options

    def draw(self, rng: Random) -> CascadeSpec:
        settings = common.random_band_filter(rng)
        settings["taps"] = rng.randrange(3, 21, 2)
        return CascadeSpec.for_bands(
            **settings,
            pulse_widths=[rng.choice([1, 2, 3, 6, 8]) for _ in range(rng.randint(1, 3))],
            beta=rng.uniform(0, 4),
            caution=rng.uniform(0, 1.3),
        )

    def benchmarks(self) -> Iterator[Benchmark]:
        fast = CascadeSpec.for_bands(common.BENCHMARK_BAND, taps=35, pulse_widths=(1, 1))
        yield Benchmark("Cascade, 35 taps, pulse widths 1,1", fast, "ecp5-85f", least_rate=100)


class Canceller(Entry):
    """Subtracts one-sample impulses from under a strong signal, at a converter's rate."""

    name, spec, role = "canceller", CancellerSpec, "remover"
    options = (
        BAND,
        Option("taps", "count", "N", f"length of the filter; default: {DEFAULT_TAPS}"),
        PASSES,
        Option("margin", "number", "M", "the canceller's fence, 1 to 31; default: 3"),
        IQ,
    )

    def build(self, sampling: Sampling, band: Sequence[Band] = (), **options: Any) -> CancellerSpec:
        require(band, f"the canceller needs {spell('band')}, or a recording to be tuned to")
        rate = sampling.rate_for("band")
        return CancellerSpec.for_bands(band, rate=rate, **sampling.fields, **options)

    def fit(
        self, sampling: Sampling, excerpts: Excerpts, note: Note, **options: Any
    ) -> CancellerSpec:
        if "band" in options:
            return self.build(sampling, **options)
        trial = best_canceller(Contest(excerpts(), sampling.width, sampling.iq), **options)
        note(f"Fitted a canceller of {trial.spec.adders} adders a pass to this recording.")
        return trial.spec

    def draw(self, rng: Random) -> CancellerSpec:
        settings = common.random_band_filter(rng)
        settings["taps"] = rng.randrange(3, 27, 2)
        passes, margin = rng.randint(1, 3), rng.uniform(1, 6)
        return CancellerSpec.for_bands(**settings, passes=passes, margin=margin)

    def benchmarks(self) -> Iterator[Benchmark]:
        """Each is told the bands of one scene of `bench/scenes.py`."""
        hidden, carrier, ofdm = [(0.08, 0.18)], [(0.2, 0.22), (0.259, 0.261)], [(0.05, 0.25)]
        small = CancellerSpec.for_bands(hidden, taps=31, passes=2)
        one_lane = {
            "hidden scene": small,
            "carrier scene": CancellerSpec.for_bands(carrier, taps=31, passes=2),
            "OFDM scene": CancellerSpec.for_bands(ofdm),
        }
        for scene, spec in one_lane.items():
            yield Benchmark(f"Canceller, {scene}", spec, least_rate=125, most={"multipliers": 0})
        name = "Canceller, hidden scene, 4 lanes"
        yield Benchmark(name, small, "ecp5-85f", {"lanes": 4}, least_rate=450, plain_flow=True)


class Adaptive(Entry):
    """Learns the signal's and the pulses' spectra as it runs, and separates the two."""

    name, spec, role = "adaptive", AdaptiveSpec, "remover"
    options = (
        *(SIGNAL, LONGEST_BURST, SENSITIVITY),
        Option("adaptive_frame", "count", "N", "64, 256, 1024 (the default) or 4096"),
        Option("rounds", "count", "N", "the most that a frame gets; default: 8"),
        IQ,
    )

    def build(self, sampling: Sampling, **options: Any) -> AdaptiveSpec:
        radio = options.get("signal", "radio" if sampling.iq else "audio") == "radio"
        kind = AdaptiveSpec if radio else AdaptiveSpec.for_audio
        return kind(**self._fields(sampling, options))

    def fit(
        self, sampling: Sampling, excerpts: Excerpts, note: Note, **options: Any
    ) -> AdaptiveSpec:
        if sampling.iq or "signal" in options:
            return self.build(sampling, **options)
        spec = choose_adaptive(excerpts(), **self._fields(sampling, options))
        note(f"Chose {wording.options_for(spec)}, which did best on this recording.")
        return spec

    @staticmethod
    def _fields(sampling: Sampling, options: dict[str, Any]) -> dict[str, Any]:
        return sampling.fields | {wording.ADAPTIVE_FIELDS[k]: v for k, v in options.items()}

    def draw(self, rng: Random) -> AdaptiveSpec:
        """Short frames, so that a short run has many."""
        return AdaptiveSpec(
            signal=rng.choice([*PRESETS]),
            longest_burst=rng.choice([8, 20, 100, 400]),
            sensitivity=rng.uniform(-3, 9),
            frame=rng.choice([64, 64, 256]),
            rounds=rng.randint(2, 9),
            width=common.random_width(rng),
            iq=rng.random() < 0.5,
        )

    def benchmarks(self) -> Iterator[Benchmark]:
        radio, audio = AdaptiveSpec(iq=True), AdaptiveSpec.for_audio()
        for name, chip, chain in (
            ("1 MS/s IQ", "ecp5-85f", ChainSpec(remover=radio, iq=True, rate=1e6)),
            ("192 kS/s IQ", "ulx3s-12f", ChainSpec(remover=radio, iq=True, rate=192e3)),
            ("48 kHz stereo", "ulx3s-12f", ChainSpec(remover=audio, channels=2, rate=48e3)),
        ):
            yield Benchmark(name, chain, chip, at_its_rate=True)


class Blanker(Entry):
    """Replaces pulses by what a filter predicts there, and learns that filter as it runs."""

    name, spec, role = "blanker", BlankerSpec, "remover"
    implied = False  # its options go on selecting the removers that had them first
    options = (
        *(SIGNAL, LONGEST_BURST, SENSITIVITY, PASSES, IQ),
        Option("taps", "count", "N", f"length of the filter; default: {BlankerSpec.taps}"),
        Option(
            "loading", "number", "DB", "of the blanker: more suits bursts that ring on one note"
        ),
    )

    def build(self, sampling: Sampling, **options: Any) -> BlankerSpec:
        audio = may_be_audio(sampling.iq, sampling.rate)
        options.setdefault("signal", "audio" if audio else "radio")
        return BlankerSpec(**sampling.fields, **options)

    def fit(
        self, sampling: Sampling, excerpts: Excerpts, note: Note, **options: Any
    ) -> BlankerSpec:
        spec = self.build(sampling, **options)
        if "signal" in options or spec.signal == "radio":
            return spec
        spec = usual_blanker(
            Contest(excerpts(), sampling.width, sampling.iq), sampling.rate, **options
        )
        level = "is steady" if spec.signal == "radio" else "swings"
        note(f"Chose {spell('signal', spec.signal)}, since this recording's noise floor {level}.")
        return spec

    def draw(self, rng: Random) -> BlankerSpec:
        return BlankerSpec(
            signal=rng.choice([*PRESETS]),
            taps=rng.randrange(3, 37, 2),
            passes=rng.randint(1, 3),
            sensitivity=rng.uniform(-3, 12),
            loading=rng.uniform(-6, 12),
            longest_burst=rng.choice([None, 8, 64, 400]),
            width=common.random_width(rng),
            iq=rng.random() < 0.5,
        )

    def benchmarks(self) -> Iterator[Benchmark]:
        real = ChainSpec(remover=BlankerSpec(), rate=100e6)
        yield Benchmark("100 MS/s real", real, "ecp5-85f", at_its_rate=True)
        iq = ChainSpec(remover=BlankerSpec(taps=31, iq=True), iq=True, rate=10e6)
        yield Benchmark("10 MS/s IQ", iq, "ecp5-25f", {"fold": 8}, at_its_rate=True)
