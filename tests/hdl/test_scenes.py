"""The signals that a testbench's vectors are made of are what they are said to be."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from qtfence import reference as ref
from qtfence.hdl.export.reach import Goal, _run_cascade, measure, obstacle, parts_of
from qtfence.hdl.export.scenes import Composer, Event, Scene, _leakage, _pointing_beyond, warmup_of
from qtfence.hdl.export.search import _Found, _merit
from qtfence.hdl.export.vectors import rough_signal

FULL_SCALE, LENGTH = 32767, 1000
INF = ref.InfSpec(step=2, warmup=100)
CINF = ref.CinfSpec.for_bands([(0.2, 0.3)], taps=15, step=1 / 64)
CASCADE = ref.CascadeSpec.for_bands([(0, 0.1)], taps=7, pulse_widths=(1, 2))
NARROW = ref.CascadeSpec.for_bands([(0, 0.02)], taps=15, pulse_widths=(1,))
ONE_SIDED = ref.CascadeSpec.for_bands([(0.05, 0.2)], taps=7, pulse_widths=(1,), iq=True)


def composer_for(spec):
    return Composer(parts_of(spec), spec.iq, LENGTH, 0, 0)


def test_the_rough_signal_has_pulses_of_every_width_and_mostly_of_one_sample():
    x = rough_signal(24, 100_000)[:98_000] / 2**23
    edges = np.flatnonzero(np.diff(abs(x) > 0.22, prepend=False, append=False))
    widths = np.bincount(edges[1::2] - edges[::2])
    assert widths[1:9].all()
    assert widths[1] > 3 * widths[2]


@pytest.mark.parametrize("replaces", [False, True])
def test_an_event_is_added_to_the_tone_or_takes_its_place(replaces):
    composer, wave = composer_for(INF), np.array([0.5, -0.25, 0.125], complex)
    expected = composer.samples(Scene(0.2, 0, ())).astype(float)
    expected[200:203] = FULL_SCALE * wave.real + (0 if replaces else expected[200:203])
    actual = composer.samples(Scene(0.2, 0, (Event(200, wave, replaces),)))
    assert actual == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("iq", [False, True])
def test_a_scene_has_pulses_of_every_sign_from_the_end_of_the_warm_up(iq):
    spec = replace(INF, step="auto", iq=iq)
    scene = composer_for(spec).scene()
    assert 0 <= scene.events[0].start - warmup_of(parts_of(spec)) < 20
    pulses = np.concatenate([event.wave for event in scene.events])
    assert {*np.sign(pulses.real)} == {-1, 1}
    assert {*np.sign(pulses.imag)} == ({-1, 1} if iq else {0})
    assert 0.1 <= abs(pulses).min() <= abs(pulses).max() <= 1.5
    assert scene.noise * FULL_SCALE == pytest.approx(2)
    assert scene.tone == 0.2


@pytest.mark.parametrize("spec", [INF, CINF], ids=["inf", "cinf"])
def test_the_tone_moves_by_a_quarter_of_a_fixed_step(spec):
    composer = composer_for(spec)
    frequency, step = composer._frequency, getattr(spec, "inf", spec).step
    leakage = 1
    if spec is CINF:
        assert 0.2 < abs(frequency) < 0.3
        tone = composer.samples(Scene(0.9, 0, ()))[:500]
        leakage = spec.pair.model().process(tone)["excess"][50:].std() / tone.std()
    slope = 2 * np.pi * abs(frequency) * leakage * composer.scene().tone * FULL_SCALE
    assert slope == pytest.approx(step / 4, rel=0.03)


def test_a_cinfs_leakage_is_the_response_of_its_bandstop_filter():
    bandpass, leakage = CINF.pair.bandpass, _leakage(CINF)
    excess = np.array(bandpass.taps) / 2**bandpass.frac_bits - signal.unit_impulse(15, "mid")
    _, response = signal.freqz(excess, worN=np.fft.fftfreq(1024), fs=1)
    assert leakage == pytest.approx(abs(response))


def test_the_tone_is_in_the_middle_of_the_band():
    spec = ref.CascadeSpec.for_bands([(0.1, 0.12)], taps=7, iq=True)
    assert composer_for(spec)._frequency == pytest.approx(0.11, abs=0.001)


def test_pulses_are_as_far_apart_at_a_later_removers_rate():
    later = ref.ChainSpec(stages=(ref.DecimatorSpec.by(3, taps=11), replace(INF, warmup=0)))
    for spec, spacing in (INF, 60), (later, 180):
        events = Composer(parts_of(spec), False, LENGTH, 0, 0).scene().events
        assert {*np.diff([event.start for event in events])} == {spacing}


@pytest.mark.parametrize(
    ("spec", "end"), [(INF, 640), (ref.FirSpec(taps=(20000, 20000, 9)), LENGTH)], ids=["inf", "fir"]
)
def test_new_events_fall_anywhere_but_among_a_removers_extremes(spec, end):
    composer = composer_for(spec)
    varied = (composer.varied(Scene(0.2, 0, ())) for _ in range(300))
    assert end - 60 < max(event.start for scene in varied for event in scene.events) <= end


def test_a_repair_is_worth_more_than_any_number_of_saturations():
    repair, saturations = {Goal(0, 0): 1}, {Goal(0, None): 9, Goal(1, None): 9}
    first, second = (
        _merit(_Found(None, None, counts), {*repair, *saturations})
        for counts in (repair, saturations)
    )
    assert first > second


@pytest.mark.parametrize("fault", [{"without": 0}, {"without": 1}, {"wrap": True}], ids=str)
def test_a_cascades_imagined_faults_change_nothing_where_it_repairs_nothing(fault):
    x = np.rint(FULL_SCALE * np.sin(0.05 * np.arange(300))).astype(int)
    y, hits = _run_cascade(CASCADE, x, **fault)
    assert not any(hits)
    assert y[0, CASCADE.delay :].tolist() == x[: -CASCADE.delay].tolist()


def test_a_repair_that_is_imagined_to_wrap_changes_its_sign():
    x, crest = np.zeros(300, int), _pointing_beyond(CASCADE, 12).real.copy()
    crest[12] = -1
    x[138:163] = np.rint(FULL_SCALE * crest)
    right, wrapped = (
        _run_cascade(replace(CASCADE, pulse_widths=(1,)), x, wrap=wrap)[0] for wrap in (False, True)
    )
    assert right[right != wrapped].tolist() == [FULL_SCALE]
    assert -FULL_SCALE <= wrapped[right != wrapped].item() < -0.9 * FULL_SCALE


def test_a_new_event_displaces_only_those_near_it():
    composer = composer_for(INF)
    scene, displaced = composer.scene(), 0
    for varied in (composer.varied(scene) for _ in range(200)):
        if varied.events is not scene.events:
            *kept, new = varied.events
            for old in scene.events:
                gap = max(
                    old.start - new.start - len(new.wave), new.start - old.start - len(old.wave)
                )
                stays = any(event is old for event in kept)
                assert gap >= 0 if stays else gap < 60
                displaced += not stays
    assert displaced


@pytest.mark.parametrize("half", [3, 12])
@pytest.mark.parametrize("spec", [CASCADE, NARROW, ONE_SIDED], ids=["real", "narrow", "IQ"])
def test_a_crest_stays_within_full_scale_and_points_beyond_it(spec, half):
    wave = _pointing_beyond(spec, half).copy()
    assert len(wave) == 2 * half + 1
    assert max(abs(wave.real).max(), abs(wave.imag).max()) <= 1 + 1e-6
    wave[half] = 0
    pulse = np.convolve(spec.taps, np.arange(len(wave)) == half)
    inferred = -np.vdot(pulse, np.convolve(spec.taps, wave)) / np.vdot(pulse, pulse)
    assert 1 < inferred.real < 1.02


def test_a_later_stage_has_its_number_and_warms_up_at_its_own_rate():
    stages = ref.DecimatorSpec.by(3, taps=11), INF
    parts = parts_of(ref.ChainSpec(remover=INF, stages=stages))
    assert [(part.name, part.warmup) for part in parts] == [
        ("the remover", 101),
        ("later stage 1", 0),
        ("later stage 2", 303),
    ]


@pytest.mark.parametrize(
    "taps", [(64, 64), (64, 65), (-64, -64), (-64, -63), (64, -64), (65, -64), (127,), (-128,)]
)
@pytest.mark.parametrize("frac_bits", [6, 7])
def test_a_filter_is_said_not_to_saturate_only_if_no_input_makes_it(taps, frac_bits):
    parts = parts_of(ref.FirSpec(taps=taps, frac_bits=frac_bits, width=8))
    every_pair_of_extremes = np.array([-128, -128, 127, 127, -128, 0, 0])
    saturates = Goal(0, None) in measure(parts, every_pair_of_extremes)
    assert saturates == (obstacle(parts[0], Goal(0, None)) is None)


def test_a_cancellers_repairs_count_until_they_no_longer_come_out():
    parts = parts_of(spec := ref.CancellerSpec.for_bands([(0, 0.03)], taps=11, passes=2))
    x = np.random.default_rng(0).integers(-3, 4, 3000)
    x[2900] = 20_000
    first = 2900 + spec.delay + 1
    counts = [
        measure(parts, x[:length]).get(Goal(0, 0), 0) for length in range(first - 3, first + 1)
    ]
    assert np.diff(counts).tolist() == [0, 0, 1]
    assert spec.model().process(x[:first])["repaired"][-1]


def test_a_cascades_repairs_count_until_they_no_longer_come_out():
    x = np.random.default_rng(0).integers(-3, 4, 400)
    x[300] = 20_000
    first = 300 + CASCADE.delay + 1
    hits = [_run_cascade(CASCADE, x[:length])[1][0] for length in range(first - 3, first + 1)]
    assert np.diff(hits).tolist() == [0, 0, 1]


def test_a_stage_with_no_iq_form_passes_both_parts_to_the_next():
    loud = ref.FirSpec(taps=(20000, 20000, 9), iq=True)
    spec = ref.ChainSpec(stages=(ref.AveragerSpec(length=2), loud), iq=True)
    x = np.zeros((30, 2), int)
    x[10:20, 1] = FULL_SCALE
    saturated = (spec.model().process(x[:, None])["sample"] == FULL_SCALE).sum()
    assert measure(parts_of(spec), x) == {Goal(1, None): saturated}


@pytest.mark.parametrize(("second", "flat"), [(-0.55, True), (-0.7, False)])
def test_a_whitener_is_flat_while_its_neighbours_weigh_clearly_less_than_one(second, flat):
    whitener = round(32767 * (1 - second**2) ** 0.5), round(32767 * second)
    spec = replace(CASCADE, whitener=whitener, pulse_widths=(1,))
    assert bool(obstacle(*parts_of(spec), Goal(0, None))) == flat


def test_a_crest_is_the_tone_swelling_just_past_full_scale():
    composer = composer_for(replace(INF, iq=True))
    for wave in (composer._crest() for _ in range(20)):
        rise = wave[: len(wave) // 2]
        assert (np.diff(abs(rise)) > 0).all()
        assert abs(rise[0]) < 0.01 and 0.95 < abs(rise[-1]) <= 1.5
        assert np.angle(rise[2:] / rise[1:-1]) == pytest.approx(2 * np.pi * composer._frequency)


def test_new_levels_keep_a_tone():
    composer = composer_for(INF)
    tones = {composer.varied(Scene(0.2, 0, ())).tone for _ in range(200)}
    assert len(tones) > 5
    assert 1 / FULL_SCALE <= min(tones) < max(tones) == 1


def test_a_band_around_zero_still_has_a_tone_that_moves():
    spec = ref.CascadeSpec.for_bands([(-0.02, 0.02)], taps=3, iq=True)
    assert 0 < composer_for(spec)._frequency < 0.02


@pytest.mark.parametrize(("iq", "turns"), [(False, {1, -1}), (True, {1, -1, 1j, -1j})])
def test_an_overload_points_to_every_limit(iq, turns):
    composer = composer_for(replace(INF, iq=iq))
    assert {composer._turn() for _ in range(40)} == turns
