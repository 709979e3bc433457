"""Where downloads, parsed scores and trained folds are kept."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    root = os.environ.get("HARMONIC_TENSION_CACHE") or platformdirs.user_cache_dir("harmonic-tension")
    return Path(root).expanduser() / name
