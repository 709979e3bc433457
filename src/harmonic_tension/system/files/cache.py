"""Where downloads, parsed scores and trained folds are kept."""

import os
from pathlib import Path

import platformdirs

VARIABLE = "HARMONIC_TENSION_CACHE"


def cache_folder(name: str) -> Path:
    root = os.environ.get(VARIABLE) or platformdirs.user_cache_dir("harmonic-tension")
    try:
        return Path(root).expanduser() / name
    except RuntimeError:  # a user without a home, as in a container, has a cache that cannot be written
        return Path(os.devnull, name)
