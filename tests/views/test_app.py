"""The app in a real browser, on a server that the tests start."""

import io
import re
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile
from bands import band
from playwright.sync_api import expect
from scores import kern_of, midi_at, progression, rubato, sound_at, wandering, xml_note, xml_of
from serving import serving
from waiting import wait_until

import harmonic_tension as ht

PIECE = kern_of(progression(0, 4), "First")
MARKUP = '<img src=x onerror="top.ran=1">'
BOOK = f"X:1\nT:Broken\nK:C\n\nX:2\nT:{MARKUP}\nM:2/4\nL:1/4\nK:C\nCE|GC|\n\nX:3\nT:Third\nK:G\nGABc|\n"
LISTENER = ht.load("listener")
HEAR = """() => {
  window.heard = [];
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) {
    heard.push(Math.round(69 + 12 * Math.log2(this.frequency.value / 440)));
    start.call(this, when);
  };
}"""
KEYBOARD = """() => {
  window.keyboard = { name: "<b>Keys</b>", state: "connected" };
  navigator.requestMIDIAccess = async () => ({ inputs: new Map([["one", keyboard]]) });
}"""

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def page(tab, app):
    """Fails if the page logs an error other than a refusal, or asks for anything from elsewhere."""
    problems = []
    ours = (app.address, "blob:", "data:")
    listeners = {
        "pageerror": lambda error: problems.append(error),
        "console": lambda line: (
            line.type == "error" and "400" not in line.text and problems.append(line.text)
        ),
        "request": lambda request: request.url.startswith(ours) or problems.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1240, "height": 850})
    tab.goto(app.address)
    yield tab
    assert tab.evaluate("window.ran") is None
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert problems == []


def drop(page, files, onto="body"):
    contents = [
        [name, list(data.encode() if isinstance(data, str) else data)] for name, data in files.items()
    ]
    target = page.locator(onto) if isinstance(onto, str) else onto
    target.evaluate(
        """(element, files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
          element.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
        }""",
        contents,
    )


def inside(page, selector):
    return page.frame_locator("iframe").locator(selector)


def downloaded(page, act):
    with page.expect_download() as caught:
        act()
    return caught.value.suggested_filename, Path(caught.value.path()).read_bytes()


def row(page, name):
    return page.locator(f"section:visible .{name} td")


def percentiles(curve):
    return ["" if np.isnan(value) else f"{value:.0f}" for value in curve.percentile]


def type_chords(page, text):
    page.click('[href="#chords"]')
    page.fill("#typed", text)
    expect(row(page, "chords")).to_have_text(text.split())


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"Tab does not reach {selector}")


def test_the_example_is_engraved_played_and_downloaded_by_keyboard(page):
    tab_to(page, "#example")
    page.keyboard.press("Enter")
    expect(inside(page, "h1")).to_have_text("Bach: Prelude in C, BWV 846")
    expect(inside(page, "body")).to_contain_text("model theorist")
    expect(inside(page, "[data-unit] .notehead").first).to_be_visible()
    expect(page.locator("#lack")).to_be_visible()
    tab_to(page, '[data-suffix=".csv"]')
    name, table = downloaded(page, lambda: page.keyboard.press("Enter"))
    assert name == "prelude-tension.csv"
    assert table.startswith(b"\xef\xbb\xbffile,index,onset")  # marked as UTF-8, for Excel

    tab_to(page, "iframe")
    inside(page, "nav a").first.press("Enter")  # the tensest passage
    expect(inside(page, "#readout")).to_contain_text("Bar 28")
    page.keyboard.press("Space")
    expect(inside(page, "#play")).to_have_text("Pause")
    page.click('[href="#chords"]')
    expect(inside(page, "#play")).to_have_text("Play")


def test_one_control_switches_the_model_and_keeps_the_passage(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    expect(page.locator("#model option:checked")).to_have_text(re.compile("^theorist.*ahead.*non-commercial"))
    page.click("#example")
    expect(inside(page, "#parts")).to_contain_text("suspense")
    expect(page.locator("#lack")).to_be_visible()
    assert inside(page, ".notehead").first.bounding_box()["y"] < 400
    for key in ("End", "+"):
        inside(page, "#curve").press(key)

    page.select_option("#model", "listener")
    expect(inside(page, "#about")).to_contain_text("model listener")
    expect(inside(page, "#passage")).to_have_text("Bars 18–35")
    expect(inside(page, "#readout")).to_contain_text("Bar 35")
    expect(inside(page, "#parts")).not_to_contain_text("suspense")
    with page.expect_download() as caught:
        inside(page, "text=Save PNG").click()
    assert Path(caught.value.path()).read_bytes().startswith(b"\x89PNG")

    drop(page, {"a.krn": PIECE})
    expect(inside(page, "#about")).to_contain_text("a.krn, model listener")
    expect(inside(page, "#passage")).to_have_text("Bars 1–16")


def test_typed_chords_show_the_key_that_the_listener_hears_instead(page):
    type_chords(page, "C7 C7 F7 C7 G7 F7 C7")
    expect(row(page, "keys")).to_have_text("C major")
    expect(row(page, "heard").last).to_have_text("F major")


def test_a_long_score_plays_on_while_the_rest_of_it_is_drawn(page, app):
    chords = progression(0, 150)
    drop(page, {"a.krn": kern_of(chords)})
    page.wait_for_selector("iframe")
    workers = app.process.children(recursive=True)
    for worker in workers:
        worker.suspend()
    expect(inside(page, "#unfinished")).to_be_attached()
    expect(page.locator("#step")).to_have_text("a.krn: drawing the rest")
    expect(inside(page, "[data-unit]")).to_have_count(sum(map(len, chords[:48])))
    inside(page, "#curve").click()  # half way through
    inside(page, "#play").click()
    for worker in workers:
        worker.resume()
    expect(inside(page, "[data-unit]")).to_have_count(sum(map(len, chords)))
    expect(inside(page, "#unfinished")).to_have_count(0)
    expect(inside(page, "#play")).to_have_text("Pause")
    expect(inside(page, "#cursor")).to_be_in_viewport()
    assert b"so far" not in downloaded(page, page.locator('[data-suffix=".html"]').click)[1]


def test_a_bad_file_gets_the_usual_message_and_the_app_carries_on(page, tension):
    drop(page, {"a.krn": PIECE.replace("=3\n", "=3\n4zz\n")})
    Path("a.krn").write_text(PIECE.replace("=3\n", "=3\n4zz\n"))
    warnings = [line.removeprefix("warning: ") for line in tension("score", "a.krn")[2].splitlines()]
    assert warnings
    expect(page.locator("#warnings li")).to_have_text(warnings)
    expect(page.locator("#warnings")).to_be_in_viewport()

    for name in ("b.mid", "b.pdf"):
        Path(name).write_text("no music")
        drop(page, {name: "no music"})
        expect(page.locator("#piece-error")).to_have_text(tension("score", name)[2].removeprefix("error: "))
    with Path("large.krn").open("wb") as large:
        large.truncate(64_000_001)
    page.set_input_files("#file", "large.krn")
    expect(page.locator("#piece-error")).to_have_text("large.krn: the file is larger than the limit of 64 MB")
    drop(page, {"a.krn": PIECE, "b.krn": PIECE})
    expect(page.locator("#piece-error")).to_contain_text("one file at a time")
    expect(inside(page, "h1")).to_have_text("First")

    drop(page, {"c.krn": PIECE.replace("First", "Second")}, onto=inside(page, "h1"))
    expect(inside(page, "h1")).to_have_text("Second")
    expect(page.locator("#piece-error")).to_be_hidden()
    expect(page.locator("#warnings")).to_be_hidden()


def test_a_tune_is_picked_from_a_book_whose_first_is_broken(page):
    drop(page, {f"{MARKUP}.abc": BOOK})
    expect(page.locator("#piece-error")).to_contain_text(f"{MARKUP}.abc#1: ")
    expect(page.locator("#tunes option")).to_have_text(["1. Broken", f"2. {MARKUP}", "3. Third"])
    page.select_option("#tunes", "2")
    expect(inside(page, "h1")).to_have_text(MARKUP)
    page.select_option("#tunes", "3")
    expect(inside(page, "h1")).to_have_text("Third")
    assert page.locator("img").count() == 0


def test_a_book_that_is_edited_meanwhile_keeps_its_tunes(page, tmp_path):
    (tmp_path / "book.abc").write_text(BOOK)
    page.set_input_files("#file", tmp_path / "book.abc")
    expect(page.locator("#tunes")).to_be_visible()
    (tmp_path / "book.abc").unlink()
    page.select_option("#tunes", "3")
    expect(inside(page, "h1")).to_have_text("Third")


def test_names_and_lyrics_stay_text_and_musicxml_comes_back_annotated(page):
    escaped = MARKUP.replace("<", "&lt;")
    note = xml_note("C", after=f"<lyric><text>{escaped}</text></lyric>")
    drop(page, {f"{MARKUP}.musicxml": xml_of([note + xml_note("G"), xml_note("B") + xml_note("C")])})
    expect(inside(page, "h1")).to_have_text(f"{MARKUP}.musicxml")
    expect(inside(page, "#score")).to_contain_text("onerror")
    assert inside(page, "img").count() == 0
    name, score = downloaded(page, page.locator('[data-suffix=".musicxml"][href]').click)
    assert name.endswith("-tension.musicxml")
    assert b"color=" in score
    assert b"<svg" in downloaded(page, page.locator('[data-suffix=".html"]').click)[1]


def test_a_warning_stays_text(page):
    drop(page, {f"{MARKUP}.krn": PIECE.replace("=3\n", "=3\n4zz\n")})
    expect(page.locator("#warnings")).to_contain_text(f"{MARKUP}.krn: ")


def test_a_recording_beside_a_score_is_followed(page):
    chords = wandering(0, 16)
    soundfile.write(take := io.BytesIO(), sound_at(chords, rubato(16, 1)), 22_050, format="OGG")
    drop(page, {"take.mid": midi_at(chords, rubato(16)), "a.krn": kern_of(chords)})
    expect(inside(page, "body")).to_contain_text("a.krn as performed in take.mid")
    page.click("#unfollow")
    expect(inside(page, "body")).to_contain_text("a.krn, model")

    drop(page, {"noise.wav": "no sound"})
    expect(page.locator("#piece-error")).to_contain_text("noise.wav: the recording is damaged")
    expect(page.locator("#instead")).to_be_visible()
    drop(page, {"b.krn": kern_of(chords)})
    drop(page, {"take.ogg": take.getvalue()})  # before that is shown
    expect(inside(page, "body")).to_contain_text("b.krn as performed in take.ogg")
    inside(page, "#play").click()
    expect(inside(page, "#readout")).to_contain_text("Bar 2")
    assert inside(page, "audio").evaluate("audio => audio.currentTime") > 1.5


def test_an_analysis_beside_a_score_replaces_the_models(page):
    score = kern_of([[48, 64, 67], [53, 60, 69], [55, 62, 71], [48, 64, 67]])
    romantext = "Time Signature: 2/4\nm1 F: V b2 I\nm2 V/V b2 V\nNote: HC at m2 b2\n"
    drop(page, {"mine.rntxt": romantext})
    expect(page.locator("#piece-error")).to_contain_text("open its score first")
    drop(page, {"analysis.txt": romantext, "a.krn": score})
    expect(inside(page, "body")).to_contain_text("cadences are from analysis.txt.")
    expect(inside(page, "#keys")).to_have_text("F major (home)")
    assert b"F major,V,HC" in downloaded(page, page.locator('[data-suffix=".csv"][href]').click)[1]
    assert b"from analysis.txt" in downloaded(page, page.locator('[data-suffix=".rntxt"][href]').click)[1]

    drop(page, {"other.rntxt": "m1 C: I"})
    expect(page.locator("#piece-error")).to_contain_text("other.rntxt: bar 1: it is in 4/4")
    expect(inside(page, "#keys")).to_have_text("F major (home)")
    drop(
        page, {f"{MARKUP}.tsv": "mn\tmn_onset\tglobalkey\tlocalkey\tchord\n2\t0\tG\tI\tI\n2\t1/4\tG\tI\tIV\n"}
    )
    expect(inside(page, "body")).to_contain_text(f"from {MARKUP}.tsv, and model-labelled in bar 1.")
    expect(page.locator("#warnings")).to_contain_text("it leaves out bar 1")
    page.click("#unanalyse")
    expect(inside(page, "body")).to_contain_text("cadences are model-labelled.")


def test_long_work_shows_its_progress_and_can_be_cancelled(page, app, network, tmp_path):
    sound = np.tile(sound_at(wandering(0, 16), rubato(16), rate=8000), 60)
    soundfile.write(tmp_path / "long.wav", sound, 8000)
    page.set_input_files("#file", tmp_path / "long.wav")
    expect(page.locator("#step")).to_have_text("long.wav: transcribing")
    expect(page.locator("#progress")).to_have_attribute("value", re.compile("^[1-9]"))
    page.click("#cancel")
    expect(page.locator("#work")).to_be_hidden()
    wait_until(lambda: not app.uploads())
    assert page.locator("iframe").count() == 0
    drop(page, {"a.krn": PIECE})
    expect(inside(page, "h1")).to_have_text("First")


def test_typed_chords_show_the_librarys_numbers_and_a_slip_keeps_them(page):
    type_chords(page, "C Am Dm7 G7 C")
    curve = LISTENER.score_chords("C Am Dm7 G7 C")
    expect(row(page, "percentiles")).to_have_text(percentiles(curve))
    expect(row(page, "numerals")).to_have_text(["I", "vi", "ii7", "V7", re.compile(r"^I\b")])
    shown = page.locator(".parts:has-text('surprise') td").all_text_contents()[1:]
    values = [float(text.replace("−", "-")) for text in shown]
    assert values == pytest.approx(curve.parts["surprise"][1:], abs=0.005)

    page.fill("#typed", "C 𝄁 Am\n<br Dm7 <br")
    expect(page.locator("#chords-error")).to_contain_text("'<br' is not a chord")
    assert page.inner_html("#backdrop") == "C 𝄁 Am\n<mark>&lt;br</mark> Dm7 &lt;br "
    expect(row(page, "percentiles")).to_have_text(percentiles(curve))
    expect(page.locator("#next button").first).to_be_disabled()
    page.fill("#typed", "")
    expect(page.locator("#results")).to_be_hidden()
    expect(page.locator("mark")).to_have_count(0)


def test_chords_are_heard_and_added_by_keyboard(page):
    page.evaluate(HEAR)
    tab_to(page, '[href="#chords"]')
    page.keyboard.press("Enter")
    tab_to(page, "#typed")
    page.keyboard.type("F G7")
    likely = [row.chord for row in LISTENER.next_chords("F G7")]
    expect(page.locator("#next strong")).to_have_text(likely)
    tab_to(page, "#hear")
    page.keyboard.press("Enter")
    page.wait_for_function("() => heard.length >= 8")
    classes = [pitch % 12 for pitch in page.evaluate("heard")]
    assert (set(classes[:4]), set(classes[4:])) == ({5, 9, 0}, {7, 11, 2, 5})

    tab_to(page, "#next button")
    page.keyboard.press("Enter")
    expect(row(page, "chords")).to_have_text(["F", "G7", likely[0]])
    expect(page.locator("#next button").first).to_be_focused()
    expect(page.locator("#hear")).to_have_text("Play")


def test_a_dragged_curve_gives_suggestions_that_are_saved_as_midi(page):
    type_chords(page, "C Am")
    page.select_option("#length", "3")
    box = page.locator("#target").bounding_box()
    for place, percentile in enumerate((25, 75, 50)):
        page.mouse.move(
            box["x"] + box["width"] * (place + 0.5) / 3, box["y"] + box["height"] * (1 - percentile / 100)
        )
        if not place:
            page.mouse.down()
    page.mouse.up()
    handles = page.locator("#target [role=slider]")
    handles.last.press("Home")
    handles.last.press("ArrowUp")
    target = [int(text) for text in handles.all_text_contents()]
    assert target == pytest.approx([25, 75, 5], abs=1)
    answers = LISTENER.suggest("C Am", target, count=3)
    expect(page.locator("#suggestions strong")).to_have_text(
        [name for found in answers for name in found.chord[2:]]
    )

    name, data = downloaded(page, page.locator("[data-save]").nth(1).click)
    struck = [
        message.note % 12 for message in mido.MidiFile(file=io.BytesIO(data)) if message.type == "note_on"
    ]
    assert name == "progression.mid"
    assert set(struck[-4:]) == {pitch % 12 for pitch in answers[1].pitches[-1]}
    page.locator("#suggestions [data-text]").first.click()
    expect(row(page, "chords")).to_have_text(answers[0].chord)


def test_a_midi_keyboard_moves_the_tension(page):
    page.evaluate(KEYBOARD)
    page.click('[href="#live"]')
    page.click("#connect")
    expect(page.locator("#devices")).to_have_text("Listening to <b>Keys</b>.")
    chords = progression(0, 1)
    for place, chord in enumerate(chords):
        messages = [(1000 * place + 5 * order, [0x90, pitch, 70]) for order, pitch in enumerate(chord)]
        messages += [(1000 * place + 400, [0xF8])]  # a clock
        messages += [(1000 * place + 900, [0x90, pitch, 0]) for pitch in chord]
        page.evaluate(
            "all => all.forEach(([timeStamp, data]) => keyboard.onmidimessage({ timeStamp, data }))", messages
        )
        expect(row(page, "percentiles")).to_have_text(percentiles(LISTENER.score_chords(chords[: place + 1])))
    page.click("#restart")
    expect(page.locator("#live-curve")).to_be_empty()


def test_the_keys_on_the_screen_take_the_pointer_and_the_keyboard(page):
    page.evaluate(HEAR)
    page.keyboard.press("z")  # which is no note in another view
    page.click('[href="#live"]')
    page.check("#hold")
    page.get_by_label("C3", exact=True).click()
    page.keyboard.press("c")
    tab_to(page, '[data-pitch="55"]')
    page.keyboard.press("Space")
    expect(row(page, "chords").last).to_have_text("C")
    expect(page.locator('#piano [aria-pressed="true"]')).to_have_count(3)
    assert page.evaluate("heard") == [48, 52, 55]
    page.uncheck("#hold")
    page.wait_for_timeout(100)  # more than a chord's notes lie apart
    page.keyboard.press("s")
    expect(row(page, "chords").last).to_have_text(re.compile(r"^\[(C#|Db)\]$"))
    expect(page.locator('#piano [aria-pressed="true"]')).to_have_count(0)


def test_every_view_fits_a_phone(page):
    def overflow(element):
        return element.evaluate("root => root.scrollWidth - root.clientWidth")

    page.set_viewport_size({"width": 320, "height": 640})
    drop(page, {"a-long-name" * 9 + ".krn": PIECE.replace("=3\n", "=3\n4zz\n")})
    inside(page, "#curve").press("End")
    expect(inside(page, "#cursor")).to_be_in_viewport()
    assert overflow(inside(page, "html")) == overflow(page.locator("html")) == 0
    type_chords(page, "C Am Dm7 G7 " * 5)
    page.select_option("#length", "8")
    expect(page.locator("[data-save]")).to_have_count(3)
    assert overflow(page.locator("html")) == 0
    page.click('[href="#live"]')
    page.keyboard.press("z")
    expect(row(page, "chords")).to_be_in_viewport()
    assert overflow(page.locator("html")) == 0


def test_the_switch_hears_a_recording_the_other_way(page, network):
    soundfile.write(out := io.BytesIO(), band(["C", "Am", "F", "G7"], 4), 22_050, format="FLAC")
    drop(page, {"song.flac": out.getvalue()})
    expect(inside(page, ".grid .found")).to_have_text(["C", "Am", "F", "G7"])
    expect(page.locator("#heard-as")).to_have_value("chords")
    expect(page.locator("#by-sound")).to_be_visible()
    expect(page.locator("#warnings")).to_be_hidden()
    page.select_option("#heard-as", "notes")
    expect(inside(page, ".roll").first).to_be_visible()
    expect(page.locator("#heard-as")).to_have_value("notes")
    expect(page.locator("#by-sound")).to_be_hidden()


def test_a_pasted_sheet_is_shown_played_and_opened(page):
    type_chords(page, "C G")
    page.fill("#typed", f"[Verse]\nC     G7    Fqq7\nSing {MARKUP} now\nAm   C\nOnce more")
    expect(page.locator("#pasted .found")).to_have_text(["C", "G7", "Am", "C"])
    expect(row(page, "chords")).to_have_text(["C", "G7", "Am", "C"])
    expect(page.locator("#sheet-warnings")).to_contain_text("line 2: 'Fqq7' is not a chord")
    expect(page.locator("#onwards")).to_be_hidden()
    page.click("#hear")
    expect(page.locator("#pasted .marked .found")).to_have_text("G7")
    page.click("#as-piece")
    expect(inside(page, ".song h2")).to_have_text("Verse")

    type_chords(page, "C G")
    expect(page.locator("#pasted")).to_be_empty()
    page.fill("#typed", "C G\nAm Fqq7")
    expect(page.locator("#backdrop mark")).to_have_text("Fqq7")
