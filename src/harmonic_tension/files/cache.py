"""Where downloads, parsed scores and trained folds are kept."""

import os
from pathlib import Path

import platformdirs

VARIABLE = "HARMONIC_TENSION_CACHE"


def cache_folder(name: str) -> Path:
    root = os.environ.get(VARIABLE) or platformdirs.user_cache_dir("harmonic-tension")
    return Path(root).expanduser() / name
