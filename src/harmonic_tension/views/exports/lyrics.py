"""Labels as lyrics under a MusicXML score's lowest staff.

Notation programs keep lyrics on one line, and space the notes to fit them. They do neither for words, and
MuseScore 3.2 shows a numeral in a <harmony> as nothing at all.
"""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from harmonic_tension.music.notes.score import Time
from harmonic_tension.music.notes.times import latest_at
from harmonic_tension.views.exports.splicing import Splicer
from harmonic_tension.views.pages.colours import COLOURS

# A word joiner, which is invisible, ends each label. Text is all that a notation program is sure to keep.
MARK = "\u2060"
SLACK = 1e-7  # quarter notes
COLOUR = "#0B6158"

# Earlier releases wrote words of this size below the staff, in a score that has our colours.
_OLD_SIZE = "9"
_OLD_LABEL = re.compile(
    r"([A-Ga-g][b#]?: )?[b#]*((?i:VI{0,2}|IV|I{1,3})|Cad|It|Fr|Ger|N6)([bo#ø+0-9/\[]\S*)?( ped\.)?"
    r"|PAC|IAC|HC|DC \(deceptive\)"
)
_HIDDEN = '<note print-object="no" print-lyric="yes"><rest/>'
_HIDDEN_REST = re.compile(
    r"(<forward><duration>\d+</duration><voice>\d+</voice><staff>\d+</staff></forward>)?"
    f"{_HIDDEN}(?:(?!</note>).)*{MARK}</text></lyric></note>"
    r"<backup><duration>\d+</duration></backup>"
)
_MOST_VOICES = 4  # on a staff of MuseScore's
_AFTER_LYRICS = ("play", "listen")


class Anchor(NamedTuple):
    """A note or a rest, timed in quarter notes."""

    start: float
    stop: float
    element: Element
    divisions: Time
    bar: int  # its place in the part


Lines = dict[int, str]  # the labels at one time, by their line from 0


def without_labels(source: str) -> str:
    """A score without our labels, whether it is as we wrote it or has been saved by a notation program."""
    splicer = Splicer(_HIDDEN_REST.sub("", source))
    for lyric in splicer.root.iter("lyric"):
        if MARK in "".join(lyric.itertext()):
            splicer.remove(lyric)
    if any(note.get("color", "").lower() in COLOURS for note in splicer.root.iter("note")):
        for direction in splicer.root.iterfind(".//direction[@placement='below']"):
            words = direction.find(f"direction-type/words[@font-size='{_OLD_SIZE}']")
            if words is not None and _OLD_LABEL.fullmatch(words.text or ""):
                splicer.remove(direction)
    return splicer.text()


def add_lyrics(labels: dict[float, Lines], parts: Sequence[Sequence[Anchor]], splicer: Splicer) -> None:
    """Put the labels of each time into the lowest part that has a note or a rest then."""
    times = sorted(labels)
    for notes in reversed(parts):
        anchors = [note for note in notes if note.stop > note.start and note.element.find("chord") is None]
        if not anchors or not times:
            continue
        staff = _LowestStaff(anchors, notes)
        starts = np.array([anchor.start for anchor in anchors])
        longest_yet = _lasting_longest(anchors)
        homeless = []
        for time, following in zip(times, [*times[1:], np.inf], strict=True):
            place = int(latest_at(starts, time + SLACK))
            if place >= 0 and longest_yet[place].stop > time + SLACK:
                staff.add(labels[time], time, following, longest_yet[place], splicer)
            else:
                homeless.append(time)
        times = homeless


def _lasting_longest(anchors: list[Anchor]) -> list[Anchor]:
    """For each anchor, the one up to it that stops last."""
    found = anchors[:1]
    for anchor in anchors[1:]:
        found.append(anchor if anchor.stop >= found[-1].stop else found[-1])
    return found


class _LowestStaff:
    def __init__(self, anchors: list[Anchor], notes: Sequence[Anchor]) -> None:
        """`anchors` are those of a part's `notes` that take time, one for each chord."""
        # The first element of each chord, which is a grace note if it has any.
        self.openings = {(note.bar, note.start, _voice(note)): note.element for note in reversed(notes)}
        self.number = max(_number(anchor.element, "staff") for anchor in anchors)
        # A note that crosses to another staff takes its lyrics from its voice's own.
        uses = Counter((_voice(anchor), _number(anchor.element, "staff")) for anchor in anchors)
        homes = {voice: staff for (voice, staff), _ in reversed(uses.most_common())}
        self.voices = sorted(voice for voice, staff in homes.items() if staff == self.number)
        self.new_voice = max(homes) + 1
        self.busy = {(anchor.bar, _voice(anchor)) for anchor in anchors}
        own = [anchor for anchor in anchors if _voice(anchor) in self.voices]
        self.struck = {
            _moment(anchor.start): anchor for anchor in own if _can_carry(anchor.element, self.number)
        }
        verses = [lyric.get("number", "") for anchor in own for lyric in anchor.element.findall("lyric")]
        self.first_verse = max([len(set(verses)), *(int(verse) for verse in verses if _is_number(verse))]) + 1

    def add(self, lines: Lines, time: float, following: float, sounding: Anchor, splicer: Splicer) -> None:
        """Put labels on the note that starts at their time, or else on a hidden rest within `sounding`."""
        lyrics = "".join(_lyric(self.first_verse + line, text) for line, text in sorted(lines.items()))
        carrier = self.struck.get(_moment(time))
        voice = self._spare_voice(sounding.bar)
        if carrier is None and voice is not None:
            opening = self.openings[sounding.bar, sounding.start, _voice(sounding)]
            splicer.insert_before(opening, self._hidden_rest(lyrics, time, following, sounding, voice))
            return
        note = (carrier or sounding).element
        later = [child for child in note if child.tag in _AFTER_LYRICS]
        if later:
            splicer.insert_before(later[0], lyrics)
        else:
            splicer.append(note, lyrics)

    def _spare_voice(self, bar: int) -> int | None:
        if len(self.voices) < _MOST_VOICES:
            return self.new_voice
        return next((voice for voice in reversed(self.voices) if (bar, voice) not in self.busy), None)

    def _hidden_rest(self, lyrics: str, time: float, following: float, sounding: Anchor, voice: int) -> str:
        """A rest at `time`, which leaves the cursor at the start of `sounding`, where it stands."""
        divisions = Fraction(sounding.divisions)
        delay = int((time - sounding.start + SLACK) * divisions)
        room = int((min(following, sounding.stop) - sounding.start + SLACK) * divisions) - delay
        length = divisions  # a plain note value, where one fits
        while length > room and length % 2 == 0:
            length /= 2
        ticks = max(min(int(length), room), 1)
        place = f"<voice>{voice}</voice><staff>{self.number}</staff>"
        forward = f"<forward><duration>{delay}</duration>{place}</forward>" if delay else ""
        rest = f"{_HIDDEN}<duration>{ticks}</duration>{place}{lyrics}</note>"
        return f"{forward}{rest}<backup><duration>{delay + ticks}</duration></backup>"


def _can_carry(note: Element, staff: int) -> bool:
    """Whether a label under this note stands at its time. A printed rest may be centred in its bar."""
    is_centred = note.find("rest") is not None and (
        note.find("type") is None or note.findtext("type") == "whole"
    )
    return _number(note, "staff") == staff and (not is_centred or note.get("print-object") == "no")


def _lyric(verse: int, text: str) -> str:
    content = f'<syllabic>single</syllabic><text color="{COLOUR}">{escape(text)}{MARK}</text>'
    return f'<lyric number="{verse}">{content}</lyric>'


def _moment(time: float) -> float:
    return round(time, 6)


def _voice(anchor: Anchor) -> int:
    return _number(anchor.element, "voice")


def _number(note: Element, tag: str) -> int:
    text = note.findtext(tag, "").strip()
    return int(text) if _is_number(text) else 1


def _is_number(text: str) -> bool:
    return bool(re.fullmatch("[1-9][0-9]?", text))
