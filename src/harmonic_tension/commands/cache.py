"""`tension cache`: what the cache holds, and emptying it."""

from argparse import Namespace
from contextlib import suppress
from itertools import chain
from pathlib import Path

from harmonic_tension.commands.messages import printable
from harmonic_tension.commands.tables import aligned
from harmonic_tension.system.downloads import DATASETS
from harmonic_tension.system.files.cache import cache_folder


def run(options: Namespace) -> None:
    root = cache_folder("")
    contents = _contents(root)
    sizes = [sum(path.stat().st_size for path in paths) for paths in contents.values()]
    counts = [len(paths) for paths in contents.values()]
    columns = {
        "removed" if options.clear else "holds": [*contents, "in all"],
        "files": [f"{count:,}" for count in (*counts, sum(counts))],
        "MB": [f"{size / 1e6:.1f}" for size in (*sizes, sum(sizes))],
    }
    if options.clear:
        for path in chain(*contents.values()):
            _remove(path, root)
    print(f"{printable(str(root))}\n{aligned(columns)}", end="")


def _contents(root: Path) -> dict[str, list[Path]]:
    """The cache's files by kind. It lists only ours, as the user may keep others in the folder."""
    downloads = {
        root / "data" / dataset.folder / name
        for dataset in DATASETS
        for name in (*dataset.checksums, ".lock")
    }
    entry = "[0-9a-f]" * 32 + "-*"
    return {
        "downloads": sorted(path for path in downloads if path.is_file()),
        "parsed scores": list(root.glob("units-*/*.units")),
        "trained folds": [*root.glob(f"folds/{entry}.npz"), *root.glob(f"folds/{entry}.lock")],
    }


def _remove(path: Path, root: Path) -> None:
    """Remove a file, and the folders that this leaves empty."""
    path.unlink(missing_ok=True)
    with suppress(OSError):  # at the first folder that still holds something
        for folder in path.relative_to(root).parents[:-1]:
            (root / folder).rmdir()
