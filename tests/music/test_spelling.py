"""Keys and chords are spelled as the music spells them."""

import mido
import pytest
from scores import block_events, midi_of

import harmonic_tension as ht

LISTENER = ht.load("listener")
IN_G_FLAT = [[54, 58, 61], [47, 59, 63, 66], [49, 59, 65, 68], [42, 58, 61, 66]]


def scored(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return LISTENER.score(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("chords", "key"),
    [
        ("Gb Cb Db7 Gb", "Gb major"),
        ("F# B C#7 F#", "F# major"),
        ("C# F# G#7 C#", "C# major"),
        ("Cb Fb Gb7 Cb", "Cb major"),
        ("D#m G#m A#7 D#m", "D# minor"),
        ("Abm Dbm Eb7 Abm", "Ab minor"),
        ("Gb,Bb,Db Cb,Eb,Gb Db,F,Ab,Cb Gb,Bb,Db", "Gb major"),
        ("A# D# F7 A#", "Bb major"),  # as a careless chart has it
    ],
)
def test_typed_chords_and_charts_spell_their_key(tmp_path, chords, key):
    curves = [LISTENER.score_chords(chords)]
    if "," not in chords:
        curves.append(scored(tmp_path, "a.txt", f"| {chords.replace(' ', ' | ')} |\n"))
    for curve in curves:
        assert set(curve.to_dict(analysis=True)["local_key"]) == {key}
        assert curve.key[-1] == key


@pytest.mark.parametrize(("key", "names"), [("Gb", ["Gb", "Cb", "Db7", "Gb"]), ("G", ["G", "C", "D7", "G"])])
def test_a_score_spells_its_units_bars_and_key(tmp_path, key, names):
    curve = scored(tmp_path, "a.abc", f"X:1\nM:4/4\nL:1/1\nK:{key}\n[G,B,D]|[C,CEG]|[D,CFA]|[G,,B,DG]|\n")
    assert curve.chord == curve.by("bar").chord == curve.by("harmony").chord == names
    assert set(curve.to_dict(analysis=True)["local_key"]) == {f"{key} major"}


def test_a_chord_keeps_a_double_accidental_and_a_list_its_letters(tmp_path):
    curve = scored(tmp_path, "a.krn", "**kern\n4F## 4A# 4c# 4e\n4C 4D- 4E--\n4C 4C# 4D\n*-\n")
    assert curve.chord == ["F##dim7", "[C Db Ebb]", "[C C# D]"]
    again = LISTENER.score_chords(curve.chord).pitches
    assert [{pitch % 12 for pitch in chord} for chord in again] == [{7, 10, 1, 4}, {0, 1, 2}, {0, 1, 2}]


@pytest.mark.parametrize(("signature", "tonic"), [("Gb", "Gb"), ("Ebm", "Gb"), ("F#", "F#"), ("C", "F#")])
def test_a_midi_file_is_spelled_by_its_signature(tmp_path, signature, tonic):
    data = midi_of([(0, mido.MetaMessage("key_signature", key=signature))], block_events(IN_G_FLAT))
    curve = scored(tmp_path, "a.mid", data)
    assert curve.chord[0] == curve.by("harmony").chord[0] == tonic
    assert set(curve.to_dict(analysis=True)["local_key"]) == {f"{tonic} major"}


def test_without_any_spelling_a_key_is_named_beside_the_home_key():
    in_d_flat = [[pitch + 7 for pitch in chord] for chord in IN_G_FLAT]
    keys = LISTENER.score_chords(6 * in_d_flat + 5 * IN_G_FLAT).to_dict(analysis=True)["local_key"]
    assert (keys[0], keys[-1]) == ("Db major", "Gb major")
