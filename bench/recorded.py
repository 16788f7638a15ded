"""Scenes whose noise was recorded. docs/quality.md says where each file comes from."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from exam import Exam
from field_scenes import Reception, neighbours

from qtfence.recordings import open_recording
from qtfence.reference.sources.airwaves import Receiver, only_band, signal_to_error

# Each with the number of samples that are used: the buzz stops after 6 seconds.
NOISES = {
    "mains buzz": ("dcf77_mains_buzz_iq.wav", 68_000),
    "Loran pulses": ("loran_iq.wav", 120_000),
}
WIDEBAND = {
    "HackRF at 10 MS/s": ("hackrf_2040MHz_10M_iq.wav", 128_000),
    "crosstalk at 10 MS/s": ("scope_crosstalk_10M.wav", 160_000),
    "switching supply at 64 MS/s": ("ultrasound_switcher_64M.wav", 108_000),
    "snapping shrimp": ("shrimp_reef.wav", 160_000),
}
# The station lies where the noise is, and in real samples clear of the neighbours' mirror images.
_BANDS = {
    "crosstalk at 10 MS/s": (0.02, 0.06),
    "switching supply at 64 MS/s": (0.27, 0.31),
    "snapping shrimp": (0.02, 0.06),
}
SOUNDS = {"strings": "strings_44k.wav", "guitar": "guitar_48k.wav", "speech": "speech_48k.wav"}
CRACKLES = {"shellac": "shellac_crackle_48k.wav", "vinyl": "vinyl_crackle_44k.wav"}
_SETTLING, _SOUND_LENGTH = 2000, 200_000


def add_flag(parser: argparse.ArgumentParser) -> None:
    text = "a folder with the recordings; without it, their rows are not measured"
    parser.add_argument("--recordings", type=Path, metavar="DIR", help=text)


def read(folder: Path, name: str, iq: bool = False) -> tuple[np.ndarray, int]:
    """The first channel, and its rate."""
    path = next(folder.rglob(name), None)
    if not path:
        raise SystemExit(f"{name} is not in {folder}")
    with open_recording(path, iq=iq) as recording:
        samples = recording.read()
        first = samples.reshape(len(samples), -1)[:, 0]
        return first.astype(np.result_type(first, float)), round(recording.rate)


def station_in(folder: Path, noise_name: str, crowded: bool, seed: int) -> Exam:
    """A drawn station, as strong as the recorded noise is in its band."""
    file, length = (NOISES | WIDEBAND)[noise_name]
    iq, band = file.endswith("_iq.wav"), _BANDS.get(noise_name, (0.09, 0.13))
    noise = read(folder, file, iq)[0][_SETTLING:][:length]
    noise, radio = noise - noise.mean(), Receiver(len(noise), seed)
    wanted = radio.station(band, 10 * np.log10(np.var(only_band(noise, band))))
    others = neighbours(radio, 10 * np.log10(np.var(wanted)) + 20) if crowded else 0
    if iq:
        return Reception.of(band, wanted, wanted + noise + others, None).exam()
    wanted, others = 2 * wanted.real, 2 * np.real(others)
    wanted *= np.std(only_band(noise, band)) / np.std(only_band(wanted, band))
    return _exam(wanted, noise + others, band)


def crackle(folder: Path, name: str, length: int, seed: int) -> np.ndarray:
    """Each seed starts at another place."""
    samples = read(folder, CRACKLES[name])[0]
    return np.resize(np.roll(samples, seed * len(samples) // 7), length)


def sound_under(folder: Path, sound_name: str, crackle_name: str, seed: int) -> Exam:
    """Crackle 10 dB under the sound, both taken above 1 kHz."""
    sound, rate = read(folder, SOUNDS[sound_name])
    sound, band = sound[:_SOUND_LENGTH], (1000 / rate, 0.49)
    noise = crackle(folder, crackle_name, len(sound), seed)
    noise *= np.std(only_band(sound, band)) / np.std(only_band(noise, band)) / 10**0.5
    return _exam(sound, noise, band)


def _exam(wanted: np.ndarray, rest: np.ndarray, band: tuple[float, float]) -> Exam:
    """Of real samples."""
    gain = 0.9 * 32768 / abs(wanted + rest).max()
    return Exam(np.rint(gain * (wanted + rest)), partial(_score, gain * wanted, band))


def _score(wanted: np.ndarray, band: tuple[float, float], output: np.ndarray, start: int) -> float:
    return signal_to_error(wanted, output, band, start)
