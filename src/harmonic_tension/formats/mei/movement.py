"""A movement's sections, endings and measures, in the order in which they are written."""

from xml.etree.ElementTree import Element

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.mei import signs
from harmonic_tension.formats.mei.layer import Context, Event, Layer
from harmonic_tension.formats.mei.markup import Markup, number, references
from harmonic_tension.formats.mei.pitches import ControlEvent, moment, settle
from harmonic_tension.formats.mei.staff import MeiStaff, defined
from harmonic_tension.formats.sheet import Sheet
from harmonic_tension.formats.staves import (
    BAR_END,
    Bar,
    Signature,
    bar_number,
    full_length,
    lay_out,
    lengthening,
)
from harmonic_tension.music.chords.symbols import transposed_symbol
from harmonic_tension.music.notes.doubts import Doubts
from harmonic_tension.music.notes.score import check_note_count, check_rested_bars
from harmonic_tension.music.notes.signs import Kind, Sign, jumps_in

MAX_STAVES = 1000

_UNREAD = {"cpMark": "a colla parte sign (<cpMark>)", "gap": "a <gap>", "include": "an included file"}

_LayerKey = tuple[str, str]  # the staff's name and the layer's


def read_movement(content: Element, markup: Markup, title: str) -> Sheet:
    """Read a <score>, or <parts> that each have their own measures."""
    doubts = Doubts()
    is_stated = markup.is_transcoded and content.find(".//*[@accid.ges]") is not None
    holders = markup.tagged(content, "part") or [content]
    parts = [
        part for holder in holders for part in _Timeline(Context(markup, doubts, is_stated)).read(holder)
    ]
    return lay_out(parts, title, doubts)


class _Timeline:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.common = MeiStaff()
        self.bars: list[Bar] = []
        self.silent: list[Bar] = []  # the same bars, as the layers that only rest have them
        self.layers: list[dict[_LayerKey, Layer]] = []  # of each bar
        self.events: list[Event] = []
        self.controls: list[ControlEvent] = []
        self.transpositions: dict[Element, int] = {}  # of the staff that each of those stands on
        self.repeats: dict[_LayerKey, tuple[int, int]] = {}  # a sign's reach, and the bar where it stops
        self.tempos: list[float] = []  # for the next bar
        self.signatures: list[Sign] = []  # the latest, of each staff

    def read(self, holder: Element) -> tuple[list[Bar], list[Bar]]:
        context = self.context
        for span in holder.iter("tupletSpan"):
            first = references(span.get("startid") or span.get("plist"))
            if first and references(span.get("endid") or span.get("plist")):
                context.spans.setdefault(first[0], []).append(span)
        self._section(holder)
        marks = [control for control in self.controls if control.element.tag in ("tie", "octave")]
        settle(self.events, marks, context, lambda bar: self.bars[bar].place)
        for event in self.events:
            bar = self.bars[event.bar]
            if event.is_cue and event.length:
                context.doubts.add(bar.place, "cue notes are left out")
            elif event.length and event.pitch is not None:
                bar.notes.append((event.onset, event.length, event.pitch, event.is_tied, event.spelling))
                if event.has_fermata:
                    bar.signs.append(Sign(event.onset, Kind.FERMATA))
        for control in self.controls:
            self._mark(control)
        return self.bars, self.silent

    def _mark(self, control: ControlEvent) -> None:
        """Put a tempo, a chord symbol or a sign in its bar."""
        element = control.element
        index, time = moment(control, self.context) or (control.bar, 0)
        bar = self.bars[min(index, len(self.bars) - 1)]
        if element.tag == "tempo":
            bar.tempos.append((time, _tempo(element, control.unit)))
            bar.signs += jumps_in("".join(element.itertext()), time)
        elif element.tag in signs.TAGS:
            bar.signs += signs.control_signs(element, time)
            end = moment(control, self.context, is_end=True)
            if element.tag == "hairpin" and end and end > (index, time):
                self.bars[min(end[0], len(self.bars) - 1)].signs.append(Sign(end[1], Kind.HAIRPIN_STOP))
        elif element.tag == "harm" and element.find("fb") is None:  # figured bass is no symbol
            words = "".join(element.itertext()).split()
            if words:
                bar.symbols.append((time, transposed_symbol("".join(words), self.transpositions[element])))

    def _section(self, holder: Element) -> None:
        children = list(self.context.markup.children(holder))
        if any(child.tag == "staff" for child in children):  # music without bar lines
            self._measure(Element("measure", metcon="false"), children)
            return
        for child in children:
            if child.tag == "measure":
                self._measure(child, list(self.context.markup.children(child)))
            elif child.tag in ("section", "ending"):
                self._subsection(child)
            elif child.tag in ("scoreDef", "staffDef", "staffGrp"):
                self._define(child)
            elif child.tag in _UNREAD:
                self.context.doubts.add(f"bar {len(self.bars) + 1}", f"{_UNREAD[child.tag]} is not read")

    def _subsection(self, section: Element) -> None:
        first = len(self.bars)
        self._section(section)
        if self.bars:
            self.bars[-1].is_at_repeat = True
        if section.tag == "ending" and len(self.bars) > first:
            self.bars[first].signs.append(Sign(0, Kind.ENDING, section.get("n") or section.get("label", "")))
            self.bars[-1].signs.append(Sign(BAR_END, Kind.ENDING_STOP))

    def _define(self, element: Element, name: str = "") -> None:
        markup = self.context.markup
        staves = self.context.staves
        if element.tag == "staffDef":
            name = name or element.get("n", "1")
            staves[name] = defined(self._staff(name), element, markup)
            return
        if element.tag == "scoreDef":
            self.common = defined(self.common, element, markup)
            markup.count_copies(len(staves))  # it stands for a definition of each
            staves |= {name: defined(staff, element, markup) for name, staff in staves.items()}
            self.tempos.append(_tempo(element, _unit(self.common.metre)))
        for child in markup.children(element):
            if child.tag in ("staffGrp", "staffDef"):
                self._define(child)

    def _staff(self, name: str) -> MeiStaff:
        if len(self.context.staves) > MAX_STAVES:
            raise TensionError(f"the score has more than the limit of {MAX_STAVES:,} staves")
        return self.context.staves.setdefault(name, self.common)

    def _measure(self, measure: Element, children: list[Element]) -> None:
        label = measure.get("n", "")[:20]
        index = len(self.bars)
        bar = Bar(f"bar {label or index + 1}", bar_number(label), None)
        bar.is_irregular = measure.get("metcon") == "false"
        bar.is_at_repeat = measure.get("right", "single") != "single" or "left" in measure.attrib
        bar.tempos = [(0, tempo) for tempo in self.tempos]
        bar.signs = signs.bar_line_signs(measure)
        self.tempos = []
        layers: dict[_LayerKey, Layer] = {}
        with naming(bar.place):
            for place, staff in enumerate(self._staves(children), 1):
                layers |= self._layers(staff, staff.get("n", str(place)), bar.place)
        self._add(bar, layers)
        for child in children:
            if child.tag in ("tie", "octave", "harm", "tempo"):
                self.controls.append(ControlEvent(child, index, _unit(bar.metre)))
                name = next(iter(child.get("staff", "").split()), "1")
                self.transpositions[child] = self.context.staves.get(name, self.common).transposition
            elif child.tag in _UNREAD or (
                child.tag == "repeatMark" and child.get("func") in ("repeatLeft", "repeatRight")
            ):
                self.context.doubts.add(bar.place, f"{_UNREAD.get(child.tag, 'a <repeatMark>')} is not read")
            elif child.tag in signs.TAGS:
                self.controls.append(ControlEvent(child, index, _unit(bar.metre)))
            elif child.tag == "tupletSpan" and not any(
                start in self.context.times
                for start in references(child.get("startid") or child.get("plist"))
            ):
                self.context.doubts.add(bar.place, "a <tupletSpan> that does not name its notes is not read")
        rested = max((layer.rested_bars for layer in layers.values()), default=1)
        self.context.markup.rested_bars += max(rested - 1, 0)
        with naming(bar.place):
            check_rested_bars(self.context.markup.rested_bars)
        if not bar.has_notes:
            for later in range(1, rested):
                self._add(Bar(bar.place, bar.number and bar.number + later, None), {})

    def _staves(self, children: list[Element]) -> list[Element]:
        """A measure's staves. Of an ossia's, it takes the main one, which has a number."""
        staves = []
        for child in children:
            if child.tag == "staffDef":
                self._define(child)
            staves += [child] if child.tag == "staff" else self._main(child, "staff")
        return staves

    def _main(self, ossia: Element, tag: str) -> list[Element]:
        if ossia.tag != "ossia":
            return []
        found = self.context.markup.tagged(ossia, tag)
        return [element for element in found if "n" in element.attrib] or found[-1:]

    def _layers(self, staff: Element, name: str, place: str) -> dict[_LayerKey, Layer]:
        index = len(self.bars)
        layers: dict[_LayerKey, Layer] = {}
        self._staff(name)
        for child in self.context.markup.children(staff):
            if child.tag == "staffDef":
                self._define(child, name)
            elements = [child] if child.tag == "layer" else self._main(child, "layer")
            for element in elements:
                key = name, element.get("n") or str(len(layers) + 1)
                layer = Layer(self.context, *key, index, place)
                opening = layer.staff
                layer.read(element)
                # Where a source changes its divisions, ppq stays behind, and only the written durations fit.
                is_stale = not layer.pulses_agree and layer.now == full_length(layer.staff.metre)
                if self.context.markup.is_transcoded and not is_stale:
                    self.context.staves[name] = opening
                    layer = Layer(self.context, *key, index, place, goes_by_pulses=True)
                    layer.read(element)
                if key in layers:  # two layers have the same number
                    layers[name, f"{key[1]}/{len(layers)}"] = layer
                else:
                    layers[key] = layer
                self._repeat_bar(layer, key)
        return layers

    def _repeat_bar(self, layer: Layer, key: _LayerKey) -> None:
        """Fill a layer under a bar-repeat sign. A sign for several bars leaves the others empty."""
        index = len(self.bars)
        if layer.repeated_bars:
            self.repeats[key] = layer.repeated_bars, index + layer.repeated_bars
        reach, stop = self.repeats.get(key, (0, 0))
        if index >= stop or layer.events:
            return
        earlier = self.layers[index - reach] if reach <= index else {}
        sources = [earlier[key]] if key in earlier else []
        if key[1] == "1":
            sources = [source for (staff, _), source in earlier.items() if staff == key[0]]
        if not sources:
            self.context.doubts.add(
                layer.place, "a bar-repeat sign has nothing to repeat, and is read as a rest"
            )
        for source in sources:
            layer.copy(source.events, 0)
            layer.now = max(layer.now, source.now)

    def _add(self, bar: Bar, layers: dict[_LayerKey, Layer]) -> None:
        staves = [layer.staff for layer in layers.values()] or [*self.context.staves.values(), self.common]
        bar.metre = next((staff.metre for staff in staves if staff.metre), None)
        signatures = signs.key_signs(layer.staff for layer in layers.values())
        if signatures and signatures != self.signatures:
            bar.signs += signatures
            self.signatures = signatures
        bar.length = max((layer.now for layer in layers.values() if layer.has_notes), default=0)
        rests = [layer.now for layer in layers.values()]
        if any(layer.rested_bars and not layer.now for layer in layers.values()):
            rests.append(full_length(bar.metre))
        self.silent.append(Bar(bar.place, bar.number, bar.metre, max(rests, default=0)))
        bar.has_notes = any(layer.has_notes for layer in layers.values())
        self.events += [event for layer in layers.values() for event in layer.events]
        check_note_count(len(self.events))
        self.bars.append(bar)
        self.layers.append(layers)


def _tempo(element: Element, unit: int) -> float:
    """An element's tempo in quarter notes a minute, or 0."""
    if bpm := number(element, "midi.bpm"):
        return float(bpm)
    beat = number(element, "mm.unit") if element.get("mm.unit", "").isdecimal() else 0
    dots = int(number(element, "mm.dots"))
    return float(number(element, "mm") * 4 * lengthening(dots) / (beat or unit))


def _unit(metre: Signature | None) -> int:
    return metre[1] if metre else 4
