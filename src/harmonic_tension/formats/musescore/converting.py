"""One run of MuseScore, on a copy of the file in a scratch folder, with a time limit."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from harmonic_tension.errors import TensionError, naming
from harmonic_tension.formats.musescore.finding import FLATPAK
from harmonic_tension.formats.xml_files import MAX_UNPACKED_BYTES
from harmonic_tension.system.files.reading import read_bytes
from harmonic_tension.system.processes import kill_with_children

MAX_SECONDS = 60

# On Linux it needs no screen this way. Its builds for Windows and macOS need none as they are.
_WITHOUT_A_SCREEN = {"QT_QPA_PLATFORM": "offscreen", "MU_QT_QPA_PLATFORM": "offscreen"}
_TOO_OLD = (b"newer version", b"unknown type")  # in its complaints


def to_musicxml(program: Path, data: bytes, suffix: str) -> bytes:
    """The MusicXML that MuseScore exports from a file with this content and extension."""
    parent = _folder_in_sandbox(program)
    with TemporaryDirectory(prefix="tension-", dir=parent, ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        source = folder / f"score{suffix}"
        result = folder / "score.musicxml"
        log = folder / "log"
        source.write_bytes(data)
        status = _run([program, "-o", result, source], log)
        if result.is_file() and result.stat().st_size:  # it may crash on its way out, with the work done
            return read_bytes(result, MAX_UNPACKED_BYTES)
        complaints = log.read_bytes()
    if any(words in complaints for words in _TOO_OLD):
        raise TensionError(f"it needs a newer MuseScore than {program}")
    if not 0 <= status < 128:
        raise TensionError(f"MuseScore crashed on it, as old versions do on some good files ({program})")
    raise TensionError(f"MuseScore could not open it, so it may be damaged or too new ({program})")


def _folder_in_sandbox(program: Path) -> Path | None:
    """A scratch folder inside a Flatpak or a Snap, which cannot see the system's. Otherwise None."""
    if program.name == FLATPAK:
        folder = Path.home() / ".var/app" / FLATPAK / "cache"
    elif program.parent.match("snap/bin"):
        folder = Path.home() / "snap/musescore/common"
    else:
        return None
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _run(command: list[Path | str], log: Path) -> int:
    """Run MuseScore and return its status. However this ends, it is stopped with all its children."""
    environment = os.environ | (_WITHOUT_A_SCREEN if sys.platform == "linux" else {})
    with log.open("wb") as output, naming(command[0]):
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, cwd=log.parent, env=environment
        )
    try:
        return process.wait(MAX_SECONDS)
    except subprocess.TimeoutExpired:
        raise TensionError(f"MuseScore did not convert it within the limit of {MAX_SECONDS} s") from None
    finally:
        if process.poll() is None:
            kill_with_children(process.pid)
            process.wait()
