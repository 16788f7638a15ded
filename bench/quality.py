"""Signal to in-band error in dB, for qtfence at its defaults and for its peers at their best."""

import argparse
import sys

import numpy as np
from peers import blanked, hampel_filtered
from scenes import SCENES, Take, draw

from qtfence.reference import CascadeSpec, InfSpec, Spec, safeguard, tune

MOST_HARM = 0.2  # dB


def codes(take: Take) -> np.ndarray:
    x = take.recorded
    return (np.stack([x.real, x.imag], axis=1) if take.scene.iq else x).astype(int)


def cleaned(spec: Spec, take: Take) -> np.ndarray:
    x = codes(take)
    y = spec.model().process(np.concatenate([x, 0 * x[: spec.delay]]))["sample"][spec.delay :]
    return y @ [1, 1j] if take.scene.iq else y


def our_scores(take: Take) -> dict[str, float]:
    form = {"width": take.scene.width, "iq": take.scene.iq}
    specs = {
        "INF": InfSpec(**form),
        "Cascade, told": safeguard(
            CascadeSpec.for_bands(take.scene.occupied, **form), [codes(take)]
        ),
        "Cascade, blind": tune([codes(take)], **form).spec,
    }
    return {
        "Input": take.score(take.recorded),
        **{name: take.score(cleaned(spec, take)) for name, spec in specs.items()},
        "No impulses": take.score(take.without_impulses),
    }


def all_scores(take: Take) -> dict[str, float]:
    ours = our_scores(take)
    peers = {"Best blanker": blanked, "Best Hampel": hampel_filtered}
    best = {name: max(map(take.score, peer(take.recorded))) for name, peer in peers.items()}
    return {"Input": ours["Input"]} | best | ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="the table shows the median")
    seeds, harmed = range(parser.parse_args().seeds), False
    for number, (name, scene) in enumerate(SCENES.items()):
        rows = [all_scores(draw(scene, seed)) for seed in seeds]
        if not number:
            print(f"| Scene | {' | '.join(rows[0])} |\n" + "|---" * (len(rows[0]) + 1) + "|")
        medians = [f"{np.median([row[column] for row in rows]):.1f}" for column in rows[0]]
        harm = max(row["Input"] - min(row["Cascade, told"], row["Cascade, blind"]) for row in rows)
        harmed |= harm > MOST_HARM
        remark = f" HARMED by {harm:.1f} dB" if harm > MOST_HARM else ""
        print(f"| {name} | {' | '.join(medians)} |{remark}", flush=True)
    sys.exit(bool(harmed))


if __name__ == "__main__":
    main()
