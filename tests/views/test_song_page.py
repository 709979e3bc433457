"""A song's page in a real browser: its own sheet, or a grid of chords."""

import pytest
from bands import band
from matplotlib.colors import to_rgb
from playwright.sync_api import expect
from scores import write_sound

import harmonic_tension as ht
from harmonic_tension.views.pages.colours import COLOURS

MARKUP = '<img src=x onerror="window.ran=1">'
SHEET = f"""[Verse 1]
 C          Am                  F                                      G7
Amazing and wandering words go on and on, past the edge of the smallest telephone

[Chorus]
Dm    Bb   A7   E7
Sing {MARKUP} &amp; again

[Verse 2]
C    Am    F     G7
Once more, with feeling
"""
VERSE = ["C", "Am", "F", "G7"]
CHORUS = ["Dm", "Bb", "A7", "E7"]
# For each chord: the first letters of its words, and how far it is from their left and above their top.
PLACES = """chords => chords.map((chord) => {
  const words = document.createRange();
  words.selectNodeContents(chord.closest(".system").querySelector(".sung"));
  const [above, below] = [chord.getBoundingClientRect(), words.getClientRects()[0]];
  return [words.toString().slice(0, 3), above.left - below.left, below.top - above.bottom];
})"""


def cells(page):
    return [" ".join(text.split()) for text in page.locator(".grid > div").all_text_contents()]


def sections(page):
    return page.locator("#sections title").all_text_contents()


def test_the_sheet_has_its_words_headings_numerals_and_colours(open_page, tmp_path):
    page = open_page("a.txt", SHEET, "listener")
    assert page.locator(".song h2").all_text_contents() == sections(page) == ["Verse 1", "Chorus", "Verse 2"]
    assert "".join(page.locator(".sung").all_text_contents()) == "".join(SHEET.split("\n")[2::4])
    assert page.evaluate("window.ran") is None
    assert page.locator("#score").get_attribute("role") is None  # so that a screen reader has the words

    curve = ht.load("listener").score(tmp_path / "a.txt")
    assert page.locator(".found").all_text_contents() == VERSE + CHORUS + VERSE
    assert page.locator(".numeral").all_text_contents()[:4] == ["I", "vi", "IV", "V7"]
    shown = page.locator(".found").evaluate_all("names => names.map((name) => getComputedStyle(name).color)")
    palette = [f"rgb{tuple(round(255 * part) for part in to_rgb(colour))}" for colour in COLOURS]
    levels = [palette.index(shown[unit]) for unit in curve.tension[1:].argsort() + 1]
    assert levels == sorted(levels)
    assert (levels[0], levels[-1]) == (0, len(COLOURS) - 1)

    page.locator(".chord").nth(5).click()
    expect(page.locator("#readout strong")).to_have_text("Bb")


@pytest.mark.parametrize(("width", "media"), [(1200, "screen"), (320, "screen"), (700, "print")])
def test_each_chord_stays_over_its_syllable(open_page, width, media):
    page = open_page("a.txt", SHEET)
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    places = page.locator(".chord").evaluate_all(PLACES)
    assert [letters for letters, _, _ in places[:4]] == ["maz", "wan", "n a", " te"]
    assert all(abs(left) < 1 and -2 < gap < 6 for _, left, gap in places)
    assert page.evaluate(
        "[document.documentElement, score].every((box) => box.scrollWidth <= box.clientWidth)"
    )
    assert page.locator("#printed svg").is_visible() == (media == "print")
    assert page.locator("#play").is_visible() == (media == "screen")


def test_the_chord_that_sounds_lights_up(open_page, network, tmp_path):
    take = write_sound(tmp_path / "take.wav", band(VERSE + CHORUS + VERSE + CHORUS))
    page = open_page("a.txt", SHEET, performance=take)
    assert sections(page) == ["Verse 1", "Chorus", "Verse 2", "Chorus"]
    page.click("#play")
    for second, unit in [(3, 1), (19, 9), (27, 5)]:
        page.evaluate("(second) => (document.querySelector('audio').currentTime = second)", second)
        expect(page.locator(".marked")).to_have_attribute("data-unit", str(unit))


def test_a_chart_with_no_words_is_a_grid_of_its_bars(open_page):
    page = open_page("a.txt", "My tune\n[A]\n|: C | Am F | % | N.C. :| x3\n[B]\nDm G7")
    assert cells(page) == ["1 |: C I", "2 Am vi F IV", "3 % vi", "N.C. :| x3", "5 Dm ii", "6 G7 V7"]
    assert sections(page) == ["A", "B"]
    for _ in range(4):
        page.keyboard.press("ArrowRight")
    expect(page.locator("#readout strong")).to_have_text("F")
    expect(page.locator(".marked .found")).to_have_text("%")


def test_timed_labels_and_a_recognised_song_are_grids_by_time(open_page, network, tmp_path):
    page = open_page("a.lab", "0 2 C\n2 4 G7\n4 61 N\n61 63 C")
    assert cells(page) == ["0:00 C I", "0:02 G7 V7", "0:04 N.C.", "1:01 C I"]
    page = open_page("a.wav", write_sound(tmp_path / "take.wav", band(VERSE)).read_bytes())
    assert page.locator(".grid .found").all_text_contents() == VERSE
    assert "The chords are model-labelled" in page.inner_text("#about")


def test_symbols_with_no_sheet_are_a_grid_of_the_score_s_bars(open_page):
    page = open_page("a.abc", 'X:1\nM:4/4\nL:1/4\nK:C\n"C"z2 "F"z2|z4|"G7"z4|"C"z4|')
    assert cells(page) == ["1 C I F IV", "2", "3 G7 V7", "4 C I"]
