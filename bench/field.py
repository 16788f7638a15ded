"""Signal to in-band error in dB under noise as receivers and records have it, drawn or recorded.

The peers get their best setting for each take, chosen with the answer in hand.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from field_scenes import LEARNING, LENGTH, SCENES, Reception, neighbours
from peers import declicked, gated

from qtfence.reference import AdaptiveSpec, clean, tune
from qtfence.reference.sources.airwaves import Receiver, only_band, signal_to_error

Row = dict[str, float]
MOST_BEHIND = 0.3  # dB, of the adaptive remover against the gate, or the input


def radio_scores(take: Reception) -> Row:
    spec = AdaptiveSpec(iq=True)
    # The bare model, as a core would run from reset: it has no run-up and sees nothing ahead.
    padded = np.concatenate([take.samples, take.samples[: spec.delay]])
    adaptive = spec.model().process(padded)["sample"][spec.delay :] @ [1, 1j]
    cascade = clean(take.heard, tune([take.samples], iq=True).spec, full_scale=1 << 15)
    return {
        "Input": take.score(take.heard),
        "Best gate": max(map(take.score, gated(take.heard))),
        "Tuned cascade": take.score(cascade),
        "Adaptive": take.score(adaptive),
        "No impulses": np.nan if take.calm is None else take.score(take.calm),
    }


def over_recording(noise: np.ndarray, crowded: bool, seed: int) -> Row:
    """A drawn station, as strong as the recorded noise is in its band."""
    band, radio = (0.09, 0.13), Receiver(len(noise), seed)
    wanted = radio.station(band, 10 * np.log10(np.var(only_band(noise, band))))
    others = neighbours(radio, 10 * np.log10(np.var(wanted)) + 20) if crowded else 0
    return radio_scores(Reception.of(band, wanted, wanted + noise + others, None))


def under_crackle(sound: np.ndarray, crackle: np.ndarray, rate: int, seed: int) -> Row:
    """Crackle 10 dB under the sound, both taken above 1 kHz."""
    band = 1000 / rate, 0.49
    crackle = np.resize(np.roll(crackle, seed * len(crackle) // 7), len(sound))
    crackle *= np.std(only_band(sound, band)) / np.std(only_band(crackle, band)) / 10**0.5
    gain = 0.9 / abs(sound + crackle).max()
    heard = np.rint(gain * (sound + crackle) * 32768).astype(np.int16)
    score = partial(signal_to_error, gain * sound * 32768, band=band, skip=LEARNING)
    return {
        "Input": score(heard),
        "Best adeclick": max(score(32768 * y) for y in declicked(heard / 32768, rate)),
        "Adaptive, for audio": score(clean(heard, AdaptiveSpec.for_audio())),
        "`qtfence clean`": score(clean(heard)),
    }


def iq_recording(path: Path) -> np.ndarray:
    """Through the product's own reader, which knows the receivers' formats."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.wav")
        command = [sys.executable, "-m", "qtfence.cli", "clean", path, copy, "--method", "none"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        noise = soundfile.read(copy)[0][2000:][:LENGTH] @ [1, 1j]
    return noise - noise.mean()


def mono(path: Path) -> tuple[np.ndarray, int]:
    samples, rate = soundfile.read(path, always_2d=True)
    return samples[:, 0], rate


def table(cases: dict[str, Callable[[int], Row]], seeds: int) -> Iterator[Row]:
    """Prints and gives each case's mean. One take has too few long crashes to go by."""
    for number, (name, measure) in enumerate(cases.items()):
        takes = [measure(seed) for seed in range(seeds)]
        row = {column: float(np.mean([take[column] for take in takes])) for column in takes[0]}
        if not number:
            print(f"\n| Scene | {' | '.join(row)} |\n" + "|---" * (len(row) + 1) + "|")
        cells = ("" if np.isnan(mean) else f"{mean:.1f}" for mean in row.values())
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="the tables show the mean")
    for flag, kind in ("noise", "IQ noise"), ("sound", "clean sound"), ("crackle", "crackle"):
        parser.add_argument(f"--{flag}", type=Path, nargs="*", default=[], help=f"WAVs of {kind}")
    args = parser.parse_args()

    radio = {
        name: lambda seed, s=scene: radio_scores(s.draw(seed)) for name, scene in SCENES.items()
    }
    for path in args.noise:
        noise = iq_recording(path)
        radio[path.stem] = partial(over_recording, noise, False)
        radio[f"{path.stem}, strong neighbours"] = partial(over_recording, noise, True)
    rows = list(table(radio, args.seeds))
    behind = max(max(row["Input"], row["Best gate"]) - row["Adaptive"] for row in rows)

    audio = {}
    for crackle in args.crackle:
        for path in args.sound:
            sound, rate = mono(path)
            case = partial(under_crackle, sound[:200_000], mono(crackle)[0], rate)
            audio[f"{path.stem} under {crackle.stem}"] = case
    list(table(audio, args.seeds))
    sys.exit(f"MISSED: {behind:.1f} dB behind a gate" if behind > MOST_BEHIND else 0)


if __name__ == "__main__":
    main()
