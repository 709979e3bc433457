import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harmonic_tension.music.analysis.homes import KEY_DISTANCES, find_homes
from harmonic_tension.music.analysis.result import Harmony
from harmonic_tension.music.analysis.vocabulary import transposed_codes
from harmonic_tension.music.chords.symbols import root_of


def key(name):
    return root_of(name[0].upper() + name[1:]) + 12 * name[0].islower()


def homes(plan):
    """`plan` has each key and its length, such as "C:8 a:4"."""
    names, lengths = zip(*(word.split(":") for word in plan.split()), strict=True)
    return find_homes(np.array(list(map(key, names))), np.array(lengths, float)).tolist()


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        pytest.param("C:30 G:60 a:20 d:10 C:80", "C C C C C", id="sonata form"),
        pytest.param("d:10 A:40 g:10 A:20 d:30", "d d d d d", id="longer in the dominant"),
        pytest.param("c:40 Eb:30 c:40 C:20", "c c c c", id="ending in the parallel key"),
        pytest.param("C:60 G:10 C:30 D:20", "C C C D", id="up a tone for good"),
        pytest.param("C:20 D:30 A:10 D:60", "C D D D", id="up a tone early"),
        pytest.param("G:32 D:8 G:16 e:32 Bb:32 F:8 Bb:8", "G G G e Bb Bb Bb", id="a medley"),
        pytest.param("F:6 C:60 G:20 C:40", "C C C C", id="a short opening elsewhere"),
    ],
)
def test_where_home_is(plan, expected):
    assert homes(plan) == list(map(key, expected.split()))


@given(
    st.lists(st.tuples(st.integers(0, 23), st.integers(1, 20)), min_size=1, max_size=12), st.integers(1, 11)
)
def test_homes_are_keys_of_the_piece_and_move_with_it(plan, semitones):
    keys, lengths = np.transpose(plan)
    found = find_homes(keys, lengths)
    assert set(found) <= set(keys)
    assert found[-1] % 12 == keys[-1] % 12
    assert (
        find_homes(transposed_codes(keys, semitones), lengths) == transposed_codes(found, semitones)
    ).all()


def test_the_steps_between_keys():
    from_c = {
        "C": 0,
        "c": 0.5,
        "G": 1,
        "F": 1,
        "a": 1,
        "g": 1.5,
        "Eb": 1.5,
        "A": 1.5,
        "e": 2,
        "D": 2,
        "F#": 2,
    }
    assert {name: KEY_DISTANCES[key("C"), key(name)] for name in from_c} == from_c
    assert KEY_DISTANCES[key("c"), key("Eb")] == 1
    assert (KEY_DISTANCES == KEY_DISTANCES.T).all()


def test_which_figures_are_tonics_and_which_are_applied():
    tonics = "I i I6 i64 I7 Ib7 I[no3] I[add6]"
    applied = "V7/IV V/V viio7/ii viiø43/V V65/V/V It6 Fr43 Ger65"
    others = "II ii IV iv iii It6 io I+ I[no3][add4] I/V ii/V VI/V Cad64 V7 viio7 bII N6"
    figures = f"{tonics} {applied} {others}".split()
    harmonies = [Harmony("", 0, 0, 0, figure, figure) for figure in figures]
    assert {harmony.figure for harmony in harmonies if harmony.is_tonic} == set(tonics.split())
    assert {harmony.figure for harmony in harmonies if harmony.is_applied} == set(applied.split())
