"""The page in a real browser."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from paths import CASES, PRELUDE
from playwright.sync_api import expect
from scipy.ndimage import gaussian_filter1d
from scores import (
    block_events,
    kern_of,
    midi_at,
    midi_of,
    parse,
    progression,
    rubato,
    sound_at,
    synthesised,
    wandering,
    xml_note,
    xml_of,
)
from waiting import wait_until

import harmonic_tension as ht
from harmonic_tension.tension.palette import PART_COLOURS
from harmonic_tension.views.pages.colours import COLOURS
from harmonic_tension.views.pages.playback import sounds

CHORDS = progression(0, 40)
TITLE = '</title></script><img src=x onerror="window.ran=1">'


@pytest.fixture(params=["engraved", "piano roll"])
def page(request, open_page):
    if request.param == "engraved":
        return open_page("a.krn", kern_of(CHORDS, TITLE))
    return open_page("a.mid", midi_of(block_events(CHORDS)))


def units_of_notes(page):
    return page.eval_on_selector_all("[data-unit]", "notes => notes.map(note => +note.dataset.unit)")


def shown(page):
    return int(page.get_attribute("#curve", "aria-valuenow"))


def along(page, share):
    """The point on the curve that is this share of the way through what it shows."""
    keys = page.locator("#keys rect")
    first, last = keys.first.bounding_box(), keys.last.bounding_box()
    left, right = first["x"] + 0.5, last["x"] + last["width"] - 0.5  # within their white edges
    return left + share * (right - left), first["y"] - 40


def listen(page):
    page.evaluate(
        "heard = []; OscillatorNode.prototype.start = function () { heard.push(this.frequency.value) }; 0"
    )
    page.evaluate("OscillatorNode.prototype.stop = () => {}; 0")


def pitches_heard(page):
    return np.round(69 + 12 * np.log2(np.array(page.evaluate("heard")) / 440)).tolist()


def drag(page, start, stop):
    page.mouse.move(*along(page, start))
    page.mouse.down()
    page.mouse.move(*along(page, stop), steps=3)
    page.mouse.up()


def test_every_note_has_its_units_colour(page):
    assert sorted(units_of_notes(page)) == [unit for unit, chord in enumerate(CHORDS) for _ in chord]
    tension = ht.load().score_chords(CHORDS).tension
    for unit, colour in ((np.nanargmin(tension), COLOURS[0]), (np.nanargmax(tension), COLOURS[-1])):
        red, green, blue = (round(255 * share) for share in to_rgb(colour))
        expect(page.locator(f'[data-unit="{unit}"]').first).to_have_css(
            "fill", f"rgb({red}, {green}, {blue})"
        )


def test_pointing_at_either_marks_the_other(page):
    curve = ht.load().score_chords(CHORDS)
    page.locator('[data-unit="9"]').first.hover(force=True)
    assert page.inner_text("#readout").startswith(curve.chord[9])
    assert f"tension {curve.tension[9]:.3f}" in page.inner_text("#readout")
    assert page.locator("#needle").bounding_box()["x"] == pytest.approx(
        along(page, 9 / len(CHORDS))[0], abs=1
    )
    page.mouse.move(*along(page, 100.5 / len(CHORDS)))
    assert shown(page) == 100
    assert page.locator('#score .marked[data-unit="100"]').count() == len(CHORDS[100])


def test_the_keyboard_reaches_everything(page):
    page.locator("nav a").first.press("Enter")  # the tensest passage
    assert page.inner_text("nav a").split()[1].split("–")[0] in page.inner_text("#readout")
    expect(page.locator("#cursor")).to_be_in_viewport()
    page.focus("#curve")
    for key, unit in (("End", len(CHORDS) - 1), ("Home", 0), ("ArrowRight", 1), ("ArrowLeft", 0)):
        page.keyboard.press(key)
        assert shown(page) == unit
        expect(page.locator("#cursor")).to_be_in_viewport()
    page.keyboard.press("Shift+ArrowRight")
    assert "Bar 2 " in page.inner_text("#readout")


def test_playing_sounds_the_notes_and_moves_the_cursor(page):
    listen(page)
    page.click("#play")
    expect(page.locator("#curve")).not_to_have_attribute("aria-valuenow", "0", timeout=20_000)
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    assert pitches_heard(page)[: len(CHORDS[0] + CHORDS[1])] == CHORDS[0] + CHORDS[1]


def test_markup_in_a_score_stays_text(open_page):
    page = open_page("a.krn", kern_of(CHORDS[:4], TITLE))
    assert page.title() == page.inner_text("h1") == TITLE
    words = TITLE.replace("<", "&lt;")
    direction = f"<direction><direction-type><words>{words}</words></direction-type></direction>"
    page = open_page("a.xml", xml_of([direction + xml_note("C") + xml_note("D")]))
    assert "onerror" in page.text_content("#score")
    assert (page.locator("img").count(), page.evaluate("window.ran")) == (0, None)


def test_a_scores_own_links_and_colours_stay_off_the_page(open_page):
    text = (CASES / "mei-ending-a.mei").read_text()
    page = open_page(
        "a.mei",
        text.replace("<note ", '<note color="fuchsia" xlink:href="javascript:ran=1" ').replace(
            "<mei ", '<mei xmlns:xlink="http://www.w3.org/1999/xlink" '
        ),
    )
    assert page.locator("#score .note .notehead").count() == 4
    assert not re.search("fuchsia|javascript", page.inner_html("#score"))


def test_grace_notes_and_repeats_do_not_shift_the_colours(open_page):
    text = (
        "**kern\n*>[A,A,B]\n*M2/4\n*>A\n4c\n=1\n8qe\n4d\n12e\n12f\n12g\n=:|!\n*>B\n[2a\n=3\n4a]\n4b\n==\n*-\n"
    )
    assert units_of_notes(open_page("a.krn", text)) == [0, 1, 2, 3, 4, 5, 5, 6]


@pytest.mark.parametrize("suffix", [".krn", ".mid"])
def test_harmonies_are_written_above_and_can_give_the_colours(open_page, suffix):
    arpeggios = [
        [pitch] for chord in ([48, 52, 55, 60], [47, 53, 55, 62], [48, 52, 55, 60]) for pitch in chord * 2
    ]
    data = kern_of(arpeggios, beats=4) if suffix == ".krn" else midi_of(block_events(arpeggios))
    page = open_page(f"a{suffix}", data, "listener")
    assert [text.strip() for text in page.locator(".found").all_text_contents()] == ["C", "G7/B", "C"]
    assert (
        page.locator(".found").first.bounding_box()["y"] < page.locator('[data-unit="3"]').bounding_box()["y"]
    )

    def colours():
        return set(
            page.eval_on_selector_all(
                ".note", "notes => notes.slice(8, 16).map(n => getComputedStyle(n).fill)"
            )
        )

    assert len(colours()) > 1
    page.check("#by-harmony")
    assert len(colours()) == 1

    page.locator('[data-unit="9"]').hover(force=True)
    curve = ht.load("listener").score_chords(arpeggios)
    assert f"percentile {curve.percentile[9]:.0f} · harmony G7/B, V65 in C major" in page.inner_text(
        "#readout"
    )
    for name, values in curve.parts.items():
        assert f"{name}{values[9]:+.2f}".replace("-", "−") in page.text_content("#parts")


def test_a_recording_plays_itself_and_shows_no_bars(open_page, network):
    soundfile.write(out := io.BytesIO(), synthesised(CHORDS[:8]), 22_050, format="WAV")
    page = open_page("a.wav", out.getvalue())
    assert not re.search(r"\bbars?\b", page.inner_text("body"), re.IGNORECASE)
    assert "0:04" in page.inner_text("#curve")
    page.click("#play")
    expect(page.locator("#readout")).to_contain_text("0:01", timeout=20_000)
    assert page.evaluate("document.querySelector('audio').currentTime") > 0.9
    assert page.evaluate("document.querySelector('audio').duration") == pytest.approx(8, abs=0.2)

    page.check("#loop")
    page.evaluate("seeks = 0; document.querySelector('audio').onseeked = () => seeks++; 0")
    drag(page, 0.52, 0.6)
    wait_until(lambda: page.evaluate("seeks") >= 2)
    assert 4 <= page.evaluate("document.querySelector('audio').currentTime") < 5.5


def test_a_performance_is_played_and_followed_through_a_repeat(open_page, tmp_path):
    chords = wandering(0, 20)
    seconds = rubato(24, 1)
    take = tmp_path / f"{TITLE.replace('/', '')}.wav"
    soundfile.write(take, sound_at(chords[:8] + chords[:16], seconds), 22_050)
    page = open_page("a.krn", kern_of(chords).replace("=5", "=5:|!"), performance=take)
    assert "Played: bars 1–4, 1–8." in page.inner_text("body")
    assert take.name in page.inner_text("body")
    assert page.locator('[data-unit="18"]').first.get_attribute("class").split() == ["note"]  # not played

    page.locator("#curve").press("End")
    page.locator('[data-unit="2"]').first.click()
    assert re.search(rf"Bar 2 · 0:0{int(seconds[10])}", page.inner_text("#readout"))
    page.click("#play")
    expect(page.locator("#readout")).to_contain_text("Bar 3", timeout=20_000)
    page.click("#play")
    now = page.evaluate("document.querySelector('audio').currentTime")
    marked = int(page.locator("#score .marked").first.get_attribute("data-unit"))
    assert marked + 8 == pytest.approx(np.searchsorted(seconds, now) - 1, abs=1)
    assert float(page.text_content('[data-cue="height"]')) == max(chords[marked])
    expect(page.locator(".lane")).to_have_count(5)
    expect(page.locator(".lane").first).to_be_visible()


def test_timed_labels_are_shown_in_the_performances_seconds(open_page, tmp_path):
    names = ht.load().score_chords(wandering(0, 16)).chord
    (tmp_path / "take.mid").write_bytes(midi_at(wandering(0, 16), 5.2 + 2 * np.arange(17)))
    labels = "\n".join(f"{at}.0 {at + 1}.0 {name}" for at, name in enumerate(names))
    page = open_page("a.lab", labels, performance=tmp_path / "take.mid")
    page.locator("#curve").press("End")
    assert "0:35" in page.inner_text("#readout")
    assert "0:30" in page.inner_text("#curve")


def test_the_lanes_of_cues_wait_to_be_asked_for(page):
    expect(page.locator(".lane").first).to_be_hidden()
    page.check("#with-cues")
    expect(page.locator(".lane").first).to_be_visible()
    assert float(page.text_content('[data-cue="height"]')) == max(CHORDS[0])


def test_only_notes_are_coloured(open_page, shared):
    path = shared / "data/bach-violin/scores/bwv1002/bwv1002_mov7.mxl"
    page = open_page("a.mxl", path.read_bytes())
    assert page.locator("[data-unit]").count() == page.locator("[data-unit]:has(> .notehead)").count()


def test_a_charts_text_stays_text(open_page):
    page = open_page("a.cho", f"{{title: {TITLE}}}\n[C]a [G7alt]b [C6]c")
    assert (page.inner_text("h1"), page.locator("img").count()) == (TITLE, 0)
    assert page.locator(".found").all_text_contents() == ["C", "G7alt", "C6"]


def test_a_single_chord_makes_a_page(open_page):
    assert "has no tension" in open_page("a.krn", kern_of([[60]])).inner_text("#readout")


def test_playback_joins_ties_and_follows_the_tempo():
    score = parse(b"**kern\n*MM60\n[4c\n*MM120\n4c]\n4c\n*-\n", ".krn")
    assert sounds(score) == [(0, 1.5, 60), (1.5, 2, 60)]


def test_the_colours_rise_in_lightness_and_stand_out_on_white():
    channels = np.array([to_rgb(colour) for colour in COLOURS])
    luminance = np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]
    assert (np.diff(luminance) > 0).all()
    assert 1.05 / (luminance.max() + 0.05) >= 3


@pytest.mark.parametrize("suffix", [".krn", ".mid"])
def test_keys_numerals_and_cadences_are_shown(open_page, suffix):
    phrase = [[48, 64, 67, 72], [53, 62, 69, 74], [55, 64, 67, 76], [43, 65, 71, 74], *[[48, 64, 67, 72]] * 4]
    chords = phrase * 2 + [[pitch + 4 for pitch in chord] for chord in phrase * 2]
    page = open_page(f"a{suffix}", kern_of(chords) if suffix == ".krn" else midi_of(block_events(chords)))
    assert page.locator("#keys text").all_text_contents() == ["C major (home)", "E major (home)"]
    assert page.locator("#keys rect").last.bounding_box()["x"] == pytest.approx(along(page, 0.5)[0], abs=2)

    numerals = [text.strip() for text in page.locator(".numeral").all_text_contents()]
    assert numerals[:5] == ["C: I", "ii6", "Cad64", "V7", "I"]
    assert "E: I" in numerals
    lowest = page.locator('[data-unit="0"]').evaluate_all(
        "notes => notes.map(n => n.getBoundingClientRect().y)"
    )
    assert page.locator(".numeral").first.bounding_box()["y"] > max(lowest)

    assert page.locator(".cadence").last.text_content().strip() == "PAC"
    assert page.locator("#cadences .PAC").count() == page.locator(".cadence").count()
    page.locator('[data-unit="28"]').first.hover(force=True)
    assert "I in E major · PAC" in page.inner_text("#readout")
    assert "model-labelled" in page.inner_text("p")


def test_the_notes_start_high_under_a_phrase_line_that_the_parts_can_be_stacked_behind(open_page):
    page = open_page("a.krn", PRELUDE.read_bytes(), "theorist")
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.locator(".notehead").first.bounding_box()["y"] < 320

    def tops(selector):
        return np.array(page.eval_on_selector_all(selector, "all => all.map(one => one.y.baseVal.value)"))

    bars = ht.load("theorist").score(PRELUDE).by("bar")
    scale = np.poly1d(np.polyfit(bars.tension, tops(".columns rect"), 1))
    points = page.get_attribute(".phrase", "points").split()
    line = [float(point.split(",")[1]) for point in points]
    assert line[3:-3] == pytest.approx(scale(gaussian_filter1d(bars.tension, 1, truncate=3))[3:-3], abs=0.2)

    page.check("#stacked")
    heights = {
        name: sum(
            page.eval_on_selector_all(
                f'[data-part="{name}"] rect', "all => all.map(one => one.height.baseVal.value)"
            )
        )
        for name in bars.parts
    }
    sizes = {name: np.abs(values).sum() for name, values in bars.parts.items()}
    pixels = heights["suspense"] / sizes["suspense"]
    assert heights == pytest.approx({name: pixels * size for name, size in sizes.items()}, rel=0.05)


def test_a_drag_or_the_keyboard_zooms_to_a_passage(open_page):
    page = open_page("a.krn", kern_of(CHORDS[:80]))
    expect(page.locator(".columns rect")).to_have_count(40)
    drag(page, 19.5 / 40, 10.5 / 40)
    expect(page.locator("#passage")).to_have_text("Bars 11–20")
    expect(page.locator(".columns rect")).to_have_count(20)  # now by chord
    assert shown(page) == 20
    page.mouse.click(*along(page, 0.525))
    assert shown(page) == 30

    for keys, bars in [
        ("+", "14–18"),
        ("-", "12–21"),
        ("[", "16–21"),
        ("Shift+ArrowRight ]", "16–17"),
        ("Shift+ArrowRight", "18–19"),
        ("End", "39–40"),
        ("0", "1–40"),
    ]:
        for key in keys.split():
            page.keyboard.press(key)
        expect(page.locator("#passage")).to_have_text(f"Bars {bars}")


def test_a_loop_plays_its_passage_and_nothing_else_over_again(open_page):
    page = open_page("a.krn", kern_of([[pitch] for pitch in range(60, 76)]))
    listen(page)
    page.select_option("#speed", "2")
    drag(page, 0.9, 0.99)  # the last bar, where playing would otherwise stop
    page.keyboard.press("l")
    page.keyboard.press("Space")
    wait_until(lambda: pitches_heard(page)[:4] == [74, 75, 74, 75])
    page.keyboard.press("0")
    drag(page, 0.27, 0.35)
    wait_until(lambda: pitches_heard(page)[-4:] == [64, 65, 64, 65])


def test_the_curve_is_saved_as_it_is_shown(open_page):
    page = open_page("a.krn", kern_of(CHORDS[:80], TITLE), "theorist")
    page.evaluate(
        "document.getElementById('about').append('\\x01')"
    )  # a file's name may hold what XML may not
    drag(page, 0.26, 0.49)
    page.check("#stacked")
    saved = {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as caught:
            page.click(f"text=Save {kind}")
        saved[caught.value.suggested_filename] = Path(caught.value.path()).read_bytes()

    figure = ElementTree.fromstring(saved["a-tension.svg"])
    words = [element.text for element in figure.findall(".//{*}text")]
    assert {TITLE, "by chord", "12", "remoteness"} <= set(words)
    assert "30" not in words
    assert "model theorist. Keys, numerals and cadences are model-labelled." in words[-1]
    pixels = imread(io.BytesIO(saved["a-tension.png"]))
    assert pixels.shape[:2] == (4 * int(figure.get("height")), 4 * int(figure.get("width")))
    for colour in PART_COLOURS:
        assert np.isclose(pixels[..., :3], to_rgb(colour), atol=0.01).all(axis=2).any()


def test_it_prints_the_curve_and_whole_sheets_without_the_controls(open_page):
    page = open_page("a.krn", kern_of(CHORDS))
    page.emulate_media(media="print")
    expect(page.locator("#printed .columns rect")).to_have_count(len(CHORDS) // 2)
    expect(page.locator("button:visible, input:visible, select:visible, #curve:visible")).to_have_count(0)
    boxes = [sheet.bounding_box() for sheet in page.locator(".sheet").all()]
    assert max(box["height"] / box["width"] for box in boxes) < 0.68  # so that two fit on Letter or A4
