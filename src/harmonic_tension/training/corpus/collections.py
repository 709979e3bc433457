"""The corpora that can be asked for by name."""

from collections import Counter
from importlib.util import find_spec
from pathlib import Path

from harmonic_tension.errors import TensionError
from harmonic_tension.formats import CONVERTED, RECORDINGS, locate
from harmonic_tension.formats.folders import find_scores
from harmonic_tension.system.downloads import HAYDN_QUARTETS, MOZART_QUARTETS
from harmonic_tension.training.corpus.pieces import Corpus, read_corpus

_BUNDLED_QUARTETS = (
    "haydn/opus1no1",
    "haydn/opus74no1",
    "mozart/k80",
    "mozart/k155",
    "mozart/k156",
    "mozart/k458",
)


def bundled() -> Corpus:
    """The Haydn and Mozart quartets that ship with music21."""
    root = music21_scores()
    paths = [path for work in _BUNDLED_QUARTETS for path in sorted((root / work).glob("*.mxl"))]
    if not paths:
        raise TensionError(f"{root}: this copy of music21 has no scores; use data=paper or data=folder")
    return read_corpus("bundled", _named(paths, root), quiet=True)


def paper(root: Path | None = None) -> Corpus:
    """The paper's Haydn and Mozart quartets."""
    paths = HAYDN_QUARTETS.fetch(root) + MOZART_QUARTETS.fetch(root)
    return read_corpus("paper", {path.stem: path for path in paths})


def folder(path: Path) -> Corpus:
    """Every score below a folder, or in one file. One that cannot be read is named and skipped."""
    if locate(path)[0].is_file():
        return read_corpus(path.name, {path.name: path}, skip_unreadable=True)
    if not path.is_dir():
        raise TensionError(f"{path}: no such folder (data.path)")
    # A corpus must be the same on every computer, whatever else is installed there.
    paths = [score for score in find_scores(path) if score.suffix.lower() not in (*RECORDINGS, *CONVERTED)]
    if not paths:
        raise TensionError(f"{path}: the corpus is empty: the folder holds no scores")
    return read_corpus(path.resolve().name, _named(paths, path), skip_unreadable=True)


def music21_scores() -> Path:
    spec = find_spec("music21")  # importing it would take a second
    assert spec is not None
    return Path(str(spec.origin)).parent / "corpus"


def _named(paths: list[Path], root: Path) -> dict[str, Path]:
    """The paths by each piece's name: its path below `root`, with the extension only to tell two apart."""
    relative = [path.relative_to(root) for path in paths]
    stems = [path.with_suffix("").as_posix().removesuffix(".notes") for path in relative]
    uses = Counter(stems)
    names = [stem if uses[stem] == 1 else path.as_posix() for stem, path in zip(stems, relative, strict=True)]
    return dict(zip(names, paths, strict=True))
