"""The alignment of a score with a performance, step by step, from features to the score as played."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.following import features
from harmonic_tension.following.chroma import States, coarse_chroma
from harmonic_tension.following.features import MatchFeatures, Rendition, Salience
from harmonic_tension.following.key_and_speed import MAX_HOURS, KeyAndSpeed, find_key_and_speed
from harmonic_tension.following.passages import PassageRun, runs_of
from harmonic_tension.following.route import Jumps, viterbi_route
from harmonic_tension.following.time_warping import onset_frames
from harmonic_tension.following.verdict import NOT_THE_PIECE, Evidence, check_piece, doubts_of
from harmonic_tension.music.notes.clock import Clock
from harmonic_tension.music.notes.form import Form
from harmonic_tension.music.notes.score import Score, Timing
from harmonic_tension.music.notes.unfolding import unfolded
from harmonic_tension.music.units import Units, expand
from harmonic_tension.system.progress import begin_step

MAX_NOTES = 200_000

_FRAMES_IN_STEP = 8  # of the route
_LEAST_GAP = 0.002  # seconds between attacks
_LONG_RINGING = 1.5  # seconds
_WAITING = 1e-7  # ticks


class Alignment(NamedTuple):
    score: Score  # its passages in the order played, on the performance's clock
    semitones: int  # by which the performance is higher
    doubts: list[str]


class _Trial(NamedTuple):
    match: float
    rendition: Rendition
    expected: MatchFeatures


def followable_form(score: Score) -> Form:
    """A score's form, once it is known to be within the limits for following."""
    if len(score.notes) > MAX_NOTES:
        raise TensionError(f"the score has more than the limit of {MAX_NOTES:,} notes for following")
    form = Form(score.signs, score.resolution, score.end)
    if score.clock.seconds(np.array(form.end / score.resolution)) > MAX_HOURS * 3600:
        raise TensionError(f"the score is longer than the limit of {MAX_HOURS} hours for following")
    form.as_written()  # which has limits of its own
    return form


def align(score: Score, form: Form, heard: Salience) -> Alignment:
    begin_step("Following")
    written = expand(score)
    guess = find_key_and_speed(heard, written)
    runs = _route(heard, written, form, guess)
    if not any(written.at(run.passage.stop - 1) > written.at(run.passage.start - 1) for run in runs):
        raise TensionError(NOT_THE_PIECE)

    played = unfolded(score, [run.passage for run in runs])
    units = expand(played)
    ticks = np.append(units.rows["onset"], units.end)
    rough = _rough_frames(runs, ticks)
    frames = features.frame_features(heard)
    _, rendition, expected = _best_rendition(frames, played, units, rough, heard.step, guess.semitones)
    nominal = played.clock.seconds(ticks / units.resolution)
    strikes = onset_frames(frames, expected, nominal, rough, heard.step)

    evidence = Evidence.of(frames.sounding, heard.step, expected.sounding, strikes)
    check_piece(evidence, runs, form, score)
    doubts = list(doubts_of(evidence, runs, form, score, _FRAMES_IN_STEP * heard.step))
    clock = performed_clock(ticks / units.resolution, strikes * heard.step)
    return Alignment(replace(played, clock=clock), rendition.semitones, doubts)


def _route(heard: Salience, units: Units, form: Form, guess: KeyAndSpeed) -> list[PassageRun]:
    frames = np.roll(coarse_chroma(heard, _FRAMES_IN_STEP), -guess.semitones, axis=1)
    states = States.of(units, form.end, _FRAMES_IN_STEP * heard.step, guess.speed)
    attacks = units.rows["onset"]
    has_bars = units.timing == Timing.WRITTEN and len(units.bars) > 1
    allowed = Jumps.of(states, form, units.bars["start"] if has_bars else attacks, attacks[0], attacks[-1])
    return runs_of(viterbi_route(frames, states, allowed), states, allowed, attacks, form.end)


def _rough_frames(runs: list[PassageRun], ticks: np.ndarray) -> np.ndarray:
    """The frame at which the route reaches each of these ticks of the unfolded score."""
    frames = np.empty(len(ticks))
    start = 0
    for run in runs:
        length = run.passage.stop - run.passage.start
        inside = slice(np.searchsorted(ticks, start), np.searchsorted(ticks, start + length, side="right"))
        # Where the route waits in a state, its start gets the first frame, and a later time the last.
        reached = run.ticks - run.passage.start + _WAITING * np.arange(len(run.ticks))
        frames[inside] = np.interp(ticks[inside] - start, reached, run.frames)
        start += length
    return _FRAMES_IN_STEP * frames


def _best_rendition(
    frames: MatchFeatures, score: Score, units: Units, rough: np.ndarray, step: float, semitones: int
) -> _Trial:
    """The octave, and then the ringing time, at which the score matches the frames best."""
    middles = ((rough[:-1] + rough[1:]) / 2).astype(int).clip(max=len(frames.sounding) - 1)

    def tried(rendition: Rendition) -> _Trial:
        expected = features.unit_features(score, units, rough * step, rendition)
        return _Trial(float(np.sum(frames.sounding[middles] * expected.sounding)), rendition, expected)

    octaves = (0,) if score.labels else (0, -12, 12)
    dry = max((tried(Rendition(semitones + octave)) for octave in octaves), key=lambda trial: trial.match)
    ringing = tried(dry.rendition._replace(ringing=_LONG_RINGING))
    return ringing if ringing.match > dry.match else dry


def performed_clock(quarters: np.ndarray, seconds: np.ndarray) -> Clock:
    """A clock through these times, made strictly rising. An opening rest takes the pace of what follows."""
    least = _LEAST_GAP * np.arange(len(seconds))
    seconds = np.maximum.accumulate(seconds - least) + least
    if quarters[0] > 0:
        seconds = np.maximum(seconds, least + _LEAST_GAP)
        pace = (seconds[1] - seconds[0]) / (quarters[1] - quarters[0])
        seconds = np.append(max(seconds[0] - pace * quarters[0], 0), seconds)
        quarters = np.append(0, quarters)
    tempos = 60 * np.diff(quarters) / np.diff(seconds)
    return Clock(tuple(zip(quarters.tolist(), tempos.tolist(), strict=False)), start=float(seconds[0]))
