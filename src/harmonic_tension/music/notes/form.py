"""Musical form: the paths through a score that its repeats, endings and da capos allow, in ticks.

The way as written takes every repeat. After a da capo or dal segno it takes none, and so the last endings,
unless it names another.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from harmonic_tension.errors import TensionError
from harmonic_tension.music.notes.repeats import find_repeats
from harmonic_tension.music.notes.signs import MARKINGS, Kind, Sign

MAX_PASSAGES = 20_000


class Passage(NamedTuple):
    start: int
    stop: int


class Form:
    def __init__(self, signs: Iterable[Sign], resolution: int, end: int) -> None:
        """Read the form from a score's signs. `end` is the tick at which its last note ends."""
        timed = [sign._replace(time=round(sign.time * resolution)) for sign in signs]
        self._signs = [sign for sign in timed if sign.kind not in MARKINGS]
        self._signs.sort(key=lambda sign: sign.time)
        self.end = max([end, *(int(sign.time) for sign in self._signs)])
        self.doubts: list[tuple[int, str]] = []  # each with its time
        self._cuts = sorted({0, self.end, *(int(sign.time) for sign in self._signs)})
        self._repeats = find_repeats(self._signs)
        self._closed_at = {time: repeat for repeat in self._repeats for time in repeat.closes}
        self._forked_at = {repeat.endings[0].start: repeat for repeat in self._repeats if repeat.endings}
        self._returns = self._find_returns()
        self._named_endings = {
            sign.time: int(sign.text) for sign in self._signs if sign.kind == Kind.AL_ENDING
        }
        self._to_coda = self._find_codas()
        self.fines = set(self._times(Kind.FINE))
        if not (self.fines or self._to_coda):
            self.fines = set(self._times(Kind.TRIO)) - {0}
        has_own_ending = not self._returns.keys().isdisjoint(self._times(Kind.ENDING))
        if self._returns and not (self.fines or self._to_coda or has_own_ending):
            doubt = "nothing says where the da capo or dal segno ends, so it is played through"
            self.doubts.append((min(self._returns) - 1, doubt))
        for start, repeat in self._forked_at.items():
            if len(repeat.endings) > 1 and not repeat.closes:
                self.doubts.append((start, "the endings have no repeat sign, so only the last is played"))

    def as_written(self) -> list[Passage]:
        return joined(self._in_order() or self._walk(0, self.end))

    def jumps(self) -> set[tuple[int, int]]:
        """Every jump that a player may make, as (from, to) in ticks, whichever repeats are taken."""
        jumps = {(one.stop, other.start) for one, other in pairwise(self.as_written())}
        jumps |= {*self._returns.items(), *self._to_coda.items()}
        for repeat in self._repeats:
            jumps |= {(close, repeat.start) for close in repeat.closes}
            if repeat.endings:
                entries = {repeat.entry(repeat.passes), *(ending.start for ending in repeat.endings)}
                jumps |= {(repeat.endings[0].start, entry) for entry in entries}
        return {(origin, target) for origin, target in jumps if origin != target}

    def _walk(self, start: int, stop: int) -> list[Passage]:
        passages: list[Passage] = []
        repeated: Counter[int] = Counter()  # how often the repeat from each start has been taken
        returned: set[int] = set()
        is_returning = False
        named_ending = None
        now = start
        while now < stop:
            if fork := self._forked_at.get(now):
                now = fork.entry((named_ending or fork.passes) if is_returning else repeated[fork.start] + 1)
                if now >= stop:
                    break
            cut = self._cuts[bisect_right(self._cuts, now)]
            passages.append(Passage(now, cut))
            check_passages(len(passages))
            repeat = self._closed_at.get(cut)
            if is_returning and cut in self._to_coda:
                now = self._to_coda[cut]
                is_returning = False
            elif is_returning and cut in self.fines:
                break
            elif repeat and not is_returning and repeated[repeat.start] + 1 < repeat.passes:
                now = max(repeat.start, start)
                repeated[repeat.start] += 1
            elif cut in self._returns and cut not in returned:
                now = self._returns[cut]
                returned.add(cut)
                named_ending = self._named_endings.get(cut)
                is_returning = True
            else:
                now = cut
                repeated[cut] = 0  # an inner repeat is taken on each pass of an outer one
                is_returning &= cut not in returned
        return passages

    def _in_order(self) -> list[Passage]:
        """The passages that a list of sections gives, or none if it leaves out any music or da capo."""
        order = next((sign for sign in self._signs if sign.kind in (Kind.ORDER, Kind.ORDER_OF_PARTS)), None)
        sections = self._sections()
        if order is None or not sections:
            return []
        names = order.text.split(",")
        check_passages(len(names))
        heard = {name for name, section in sections.items() if section.stop > section.start}
        if not heard <= set(names) or not heard:
            return []
        passages = [Passage(0, min(sections.values()).start)]
        for section in (sections[name] for name in names if name in sections):
            passages += [section] if order.kind == Kind.ORDER else self._walk(*section)
            check_passages(len(passages))
        taken = {(one.stop, other.start) for one, other in pairwise(joined(passages))}
        return passages if taken >= self._returns.items() else []

    def _sections(self) -> dict[str, Passage]:
        labels = [sign for sign in self._signs if sign.kind == Kind.SECTION]
        stops = [*(int(label.time) for label in labels[1:]), self.end]
        sections = [Passage(int(label.time), stop) for label, stop in zip(labels, stops, strict=False)]
        by_name = dict(zip((label.text for label in labels), sections, strict=True))
        return by_name if len(by_name) == len(labels) else {}

    def _find_returns(self) -> dict[int, int]:
        returns = dict.fromkeys(self._times(Kind.DA_CAPO), 0)
        segnos = self._times(Kind.SEGNO)
        named = {sign.text: int(sign.time) for sign in self._signs if sign.kind == Kind.SEGNO and sign.text}
        for sign in (sign for sign in self._signs if sign.kind == Kind.DAL_SEGNO):
            time = int(sign.time)
            # A segno may be printed again beside the words that point to it.
            earlier = segnos[: bisect_left(segnos, time)]
            if named.get(sign.text, time) < time:
                returns[time] = named[sign.text]
            elif earlier:
                returns.setdefault(time, earlier[0])
            else:
                self.doubts.append((time, "a dal segno has no segno before it, and is not taken"))
        return returns

    def _find_codas(self) -> dict[int, int]:
        """Each jump to a coda, from tick to tick. Without "to coda", the first of two coda signs leaves."""
        codas = self._times(Kind.CODA)
        last_return = max(self._returns, default=self.end)
        origins = self._times(Kind.TO_CODA) or [time for time in codas[:1] if time < last_return]
        returns = sorted(self._returns)
        found = {}
        for origin in origins:
            following = bisect_right(returns, origin)
            if following < len(returns):
                coda = bisect_left(codas, returns[following])
                found[origin] = codas[coda] if coda < len(codas) else returns[following]
        return found

    def _times(self, kind: Kind) -> list[int]:
        return sorted({int(sign.time) for sign in self._signs if sign.kind == kind})


def joined(passages: Iterable[Passage]) -> list[Passage]:
    """The passages with adjacent ones merged, and empty ones left out."""
    found: list[Passage] = []
    for passage in passages:
        if found and found[-1].stop == passage.start:
            found[-1] = Passage(found[-1].start, passage.stop)
        elif passage.stop > passage.start:
            found.append(passage)
    return found


def check_passages(count: int) -> None:
    if count > MAX_PASSAGES:
        raise TensionError(f"its repeats make more than the limit of {MAX_PASSAGES:,} passages")
