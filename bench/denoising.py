"""The Wiener filter's SNR on the recordings named, with silence in front and noise at 5 dB."""

import sys
from pathlib import Path

import numpy as np
import soundfile

from qtfence.reference import Spec, WienerSpec, tune

SNR_DB = 5


def run(spec: Spec, x: np.ndarray) -> np.ndarray:
    y = spec.model().process(np.concatenate([x, np.zeros(spec.delay, int)]))[spec.delay :]
    return y["sample"] if y.dtype.names else y


def scores(path: Path, seed: int = 0) -> dict[str, float]:
    samples, rate = soundfile.read(path, 240_000, always_2d=True)
    rng, silence = np.random.default_rng(seed), rate // 2
    wanted = 16000 * np.concatenate([np.zeros(silence), samples[:, 0]]) / abs(samples[:, 0]).max()
    noisy = (wanted + rng.normal(0, wanted.std() * 10 ** (-SNR_DB / 20), len(wanted))).astype(int)
    ticks = (rng.random(len(wanted)) < 0.001) * rng.normal(0, 8000, len(wanted))
    ticked = (noisy + ticks).clip(-32768, 32767).astype(int)
    declicked = run(tune([ticked]).spec, ticked)

    def marked(x: np.ndarray, form: str = "directed") -> np.ndarray:
        return run(
            WienerSpec(form=form, subtraction=1 if form == "directed" else 2).learnt(x[:silence]), x
        )

    outputs = {
        "blocks": marked(noisy, "blocks"),
        "hann": marked(noisy, "hann"),
        "directed": marked(noisy),
        "directed, no marks": run(WienerSpec(), noisy),
        "directed, ticks": marked(ticked),
        "cascade and directed, ticks": marked(declicked),
    }
    return {k: 10 * np.log10(wanted.var() / np.mean((y - wanted) ** 2)) for k, y in outputs.items()}


if __name__ == "__main__":
    for number, name in enumerate(sys.argv[1:]):
        rows = [scores(Path(name), seed) for seed in range(3)]
        if not number:
            print(f"| Recording | {' | '.join(rows[0])} |\n" + "|---" * (len(rows[0]) + 1) + "|")
        medians = (f"{np.median([row[column] for row in rows]):.2f}" for column in rows[0])
        print(f"| {Path(name).stem} | {' | '.join(medians)} |")
