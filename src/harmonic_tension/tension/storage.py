"""Loading and saving models, and finding those that ship in the package."""

import json
import os
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.system.files.archive import Format, checked
from harmonic_tension.tension.model import Model, quantiles_of, scorer_of
from harmonic_tension.tension.percentiles import STEPS
from harmonic_tension.tension.scorers import SCORER_LOADERS

SHIPPED = ("invariant", "paper", "listener", "theorist")
DEFAULT = "invariant"
THEORIST_TERMS = "theorist looks ahead, and rests on weights for non-commercial use."

_ADDED_LATER = ("listener", "theorist")  # A run folder may have had such a name first, and keeps it.
_FORMAT = Format("harmonic-tension model", version=2)


def load(model: str | os.PathLike[str] = DEFAULT) -> Model:
    """Load "theorist", "listener", "invariant" or "paper", or a model.npz or its run folder.

    `theorist` looks ahead, and rests on the analysis's weights, which are for non-commercial use.
    """
    with _FORMAT.open(_locate(model)) as (header, arrays):
        scorer = SCORER_LOADERS[header["kind"]](arrays, header["settings"]["tension"])
        if not {"name", "pieces", "digest"} <= header["corpus"].keys():
            raise ValueError("bad corpus")
        quantiles = dict(zip(STEPS, checked(arrays, "quantiles", "f", len(STEPS), None), strict=True))
        return Model(scorer, quantiles, header["settings"], header["corpus"])


def save(model: Model, path: Path) -> None:
    header = {"kind": scorer_of(model).kind, "settings": model.settings, "corpus": model.corpus}
    _FORMAT.save(path, header, _arrays(model))


def digest_of(model: Model) -> str:
    """A hash that is the same for models that score alike, wherever they are kept."""
    from hashlib import sha256

    digest = sha256(json.dumps(model.settings["tension"], sort_keys=True).encode())
    for _, array in sorted(_arrays(model).items()):
        digest.update(array.tobytes())
    return digest.hexdigest()[:16]


def _arrays(model: Model) -> dict[str, np.ndarray]:
    quantiles = np.array([quantiles_of(model)[step] for step in STEPS])
    return {**scorer_of(model).arrays(), "quantiles": quantiles}


def _locate(model: str | os.PathLike[str]) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise TensionError(f"expected a model's name or path, not {type(model).__name__}")
    if model in SHIPPED and not (model in _ADDED_LATER and Path(model, "model.npz").is_file()):
        return Path(__file__).parent / "models" / f"{model}.npz"
    path = Path(model).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an overlong name)
        raise TensionError(
            f"{model}: no such model; give the path of a model.npz, or one of {', '.join(SHIPPED)}"
        )
    return path / "model.npz" if path.is_dir() else path
