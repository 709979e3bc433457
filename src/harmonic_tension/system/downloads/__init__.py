"""Public data sets and pretrained weights, pinned to a commit and downloaded on first use."""

import hashlib
import os
import sys
import warnings
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from pathlib import Path

from harmonic_tension.errors import TensionError, TensionWarning, naming
from harmonic_tension.system.files.cache import cache_folder

_HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Dataset:
    name: str  # of its checksum file
    folder: str  # below the data root
    repository: str
    commit: str
    source_folder: str = ""

    @property
    def checksums(self) -> dict[str, str]:
        listing = (files(__package__) / "checksums" / f"{self.name}.sha256").read_text(encoding="utf-8")
        return {name: digest for digest, name in map(str.split, listing.splitlines())}

    def fetch(self, root: Path | None = None) -> list[Path]:
        """The data set's files below `root`, or in the user's cache, with any missing ones downloaded."""
        if root is not None and not root.is_dir():
            raise TensionError(f"{root}: no such folder (data.root)")
        folder = (root or cache_folder("data")) / self.folder
        checksums = self.checksums
        with naming(folder):
            wanted = [name for name, digest in checksums.items() if _sha256(folder / name) != digest]
        # A file in the user's own folder is theirs to change, and is never overwritten.
        if changed := [name for name in wanted if root is not None and (folder / name).exists()]:
            message = f"{folder}: {len(changed)} files differ from the pinned ones, such as {changed[0]}"
            warnings.warn(message, TensionWarning, stacklevel=2)
        if missing := [name for name in wanted if name not in changed]:
            self._download({name: checksums[name] for name in missing}, folder)
        return [folder / name for name in checksums]

    def _download(self, checksums: dict[str, str], folder: Path) -> None:
        from filelock import FileLock
        from tqdm import tqdm

        from harmonic_tension.system.downloads.client import Downloader

        host = os.environ.get("HARMONIC_TENSION_MIRROR", _HOST).rstrip("/")
        with naming(f"cannot download into {folder} (HARMONIC_TENSION_CACHE moves the cache)"):
            folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(folder / ".lock").acquire()
        with lock, Downloader(partial(tqdm.write, file=sys.stderr)) as downloader:
            for name, digest in tqdm(checksums.items(), f"Downloading {self.name}", unit="file", leave=False):
                url = f"{host}/{self.repository}/{self.commit}/{self.source_folder}{name}"
                try:
                    if _sha256(folder / name) != digest:  # another job may have fetched it meanwhile
                        downloader.save(url, digest, folder / name)
                except TensionError as error:
                    raise TensionError(self._advice(folder, name, error)) from error

    def _advice(self, folder: Path, name: str, cause: Exception) -> str:
        return (
            f"could not download {name} of {self.name} ({cause}). What has arrived is kept, and running "
            f"again carries on. Or fetch https://github.com/{self.repository} at commit {self.commit} and "
            f"copy the contents of {self.source_folder or 'its top folder'} into {folder}; or set data.root "
            f"to a folder that has {self.folder}"
        )


def _sha256(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


HAYDN_QUARTETS = Dataset(
    "haydn-quartets",
    "haydn-quartets",
    "musedata/humdrum-haydn-quartets",
    "3047e9958ad0b326890411d21c8b74e54c6a6b6c",
)
MOZART_QUARTETS = Dataset(
    "mozart-quartets",
    "mozart-quartets",
    "musedata/humdrum-mozart-quartets",
    "6ca62e845bc61971944106b9889fb4e81ca3166a",
)
HAYDN_CATEGORIES, HAYDN_POSITIONS = (
    Dataset(
        f"haydn-cadences-{commit[:7]}",
        f"haydn-cadences/{commit[:7]}",
        "manoskary/tonnetzcad",
        commit,
        "node_classification/cad-feature-hsq/",
    )
    for commit in ("7bed407a517bec5b73d528961f4113244c3bc21d", "efd627ac68c27d541b0edc26cc8ce790c91f28a4")
)
MOZART_SONATAS = Dataset(
    "mozart-sonatas",
    "dcml-mozart-sonatas",
    "DCMLab/mozart_piano_sonatas",
    "5337257a5318711e6302cfe85c3f1a6ade3c6271",
)
BIGAND = Dataset(
    "bigand",
    "ratings",
    "pmcharrison/parn94",
    "1fa861463516fbacd5d3a49ca49aeac8a87d7c38",
    "inst/bigand1996/raw/",
)
BOWLING = Dataset(
    "bowling",
    "ratings",
    "pmcharrison/inconData",
    "b95b4db27356a04241ed1a2e38ffc8f5e1f68bbe",
    "data-raw/bowl18/data/",
)
CHORD_LISTS = Dataset(
    "chord-lists", "hcorp", "pmcharrison/hcorp", "fa78ba60888123f3a6c1ae80f4b95f444da78972", "data-raw/json/"
)
EXCERPTS = Dataset(
    "tension-excerpts",
    "tension-excerpts",
    "gerumar/AuToTen",
    "95228fcbf87e27869da99e1312b31a11be41771f",
    "evaluation/",
)
TENSEMUSIC = Dataset(
    "tensemusic", "tensemusic", "vivienbarchet/TenseMusic", "8ecf6f0b7f277a347c3b07bcd3036390f286ff31"
)
BASIC_PITCH = Dataset(
    "basic-pitch",
    "basic-pitch",
    "spotify/basic-pitch",
    "fa5997af0a8210982619003269994a1be25eddf3",
    "basic_pitch/saved_models/icassp_2022/",
)
CREMA = Dataset(
    "crema", "crema", "bmcfee/crema", "051c91697fd16856a0a1019cc06ee1f11fb52c5f", "training/chords/resources/"
)

DATASETS = [value for value in list(globals().values()) if isinstance(value, Dataset)]
