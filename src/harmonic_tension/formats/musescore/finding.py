"""Finding where MuseScore is installed."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from harmonic_tension.errors import TensionError

PROGRAM_VARIABLE = "HARMONIC_TENSION_MUSESCORE"
FLATPAK = "org.musescore.MuseScore"

_IN_MAC_APP = "Contents/MacOS/mscore"
_COMMANDS_OF_4 = ("musescore4", "mscore4", "mscore4portable", "musescore4portable", "MuseScore4")
_OTHER_COMMANDS = (
    "musescore3", "mscore3", "MuseScore3", "mscore-portable", "musescore", "mscore", "musescore.mscore",
)  # fmt: skip


def find_musescore() -> Path | None:
    """The program that the setting names, or else the newest in the usual places, as that opens the most."""
    if named := os.environ.get(PROGRAM_VARIABLE, "").strip('" '):
        return _named(named)
    candidates = [*_on_path(_COMMANDS_OF_4), *_in_usual_folders(), *_on_path(_OTHER_COMMANDS)]
    return next((path for path in candidates if shutil.which(str(path))), None)


def _named(name: str) -> Path:
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
    if path.suffix == ".app":
        path /= _IN_MAC_APP
    found = shutil.which(str(path))
    if found is None:
        raise TensionError(f"{PROGRAM_VARIABLE} names {name}, which is not a program")
    return Path(found).absolute()


def _on_path(commands: tuple[str, ...]) -> list[Path]:
    """These commands' paths on PATH, but not in the current folder, where Windows also looks."""
    found = [Path(path) for command in commands if (path := shutil.which(command))]
    return [path for path in found if path.is_absolute()]


def _in_usual_folders() -> Iterator[Path]:
    home = Path(os.path.expanduser("~"))  # noqa: PTH111
    places = [
        (Path("/Applications"), f"MuseScore*.app/{_IN_MAC_APP}"),
        (home / "Applications", f"MuseScore*.app/{_IN_MAC_APP}"),
        (home / "Applications", "MuseScore*.AppImage"),
        (home / ".local/bin", "MuseScore*.AppImage"),
        (home / ".local/share/flatpak/exports/bin", FLATPAK),
        (Path("/var/lib/flatpak/exports/bin"), FLATPAK),
    ]
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)"):
        if variable in os.environ:
            places.append((Path(os.environ[variable]), "MuseScore*/bin/MuseScore[0-9].exe"))
    for folder, pattern in places:
        yield from sorted(folder.glob(pattern), reverse=True)
