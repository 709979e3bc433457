import pytest
from scores import _CADENCES, kern_of

from harmonic_tension import TensionError, TensionWarning
from harmonic_tension.research.cadence_labels.rules import rule_cadences
from harmonic_tension.research.cadence_labels.table import table_cadences
from harmonic_tension.training.corpus import collections

PLAIN = "piece,measure,offset,cadence\npiece00,4,0,PAC\npiece01,2,1.5,HC\n"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        PLAIN.replace("1.5", '"1,5"').replace(",4,", ",4.0,").encode(),
        PLAIN.swapcase().encode(),
        ("My cadences,,,\n\n" + PLAIN.replace("\n", "\n,,,\n")).encode(),
        PLAIN.replace("piece00", " piece00.krn ").encode(),
    ],
)
def test_a_table_reads_as_spreadsheets_save_it(corpus, tmp_path, data):
    (tmp_path / "a.csv").write_bytes(data)
    assert table_cadences(tmp_path / "a.csv", corpus).items == [("piece00", 6, "PAC"), ("piece01", 3, "HC")]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("missing,1,0,PAC", "no piece is named 'missing'"),
        ("piece00,999,0,PAC", "piece00 has no bar 999"),
        ("piece00,3,2,PAC", "offset 2 is outside bar 3"),
        ("piece00,96,5,PAC", "nothing sounds"),
        ("piece00,x,0,PAC", "measure is 'x'"),
        ("piece00,3,0,PCA", "'PCA' is not one of"),
        ("piece00,4,0.5,HC", "line 2 labels the same chord"),
    ],
)
def test_a_row_that_does_not_fit_is_reported_by_line(corpus, tmp_path, row, cause):
    (tmp_path / "a.csv").write_text(PLAIN + row)
    with pytest.warns(TensionWarning, match=f"a.csv: line 4: {cause}"):
        assert len(table_cadences(tmp_path / "a.csv", corpus).items) == 2


@pytest.mark.parametrize("text", ["piece,bar\na,1\n", "piece,measure,offset,cadence\n"])
def test_a_table_without_cadences_is_an_error(corpus, tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(TensionError, match=r"a\.csv: no row"):
        table_cadences(tmp_path / "a.csv", corpus)


@pytest.mark.parametrize("key", [0, 3, -4])
def test_the_rules_find_textbook_cadences(tmp_path, key):
    chords = [chord for ending in _CADENCES for chord in [[48, 64, 67]] * 3 + ending]
    (tmp_path / "a.krn").write_text(kern_of([[pitch + key for pitch in chord] for chord in chords]))
    found = rule_cadences(collections.folder(tmp_path))
    assert found.items == [("a", 6, "PAC"), ("a", 14, "DC"), ("a", 22, "HC")]
    assert "rule-derived" in found.origin
