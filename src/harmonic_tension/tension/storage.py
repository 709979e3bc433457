"""Models on disk, and those that ship in the package."""

import os
from pathlib import Path

import numpy as np

from harmonic_tension.errors import TensionError
from harmonic_tension.files.archive import Format, checked
from harmonic_tension.tension import successions
from harmonic_tension.tension.averages import STEPS
from harmonic_tension.tension.formula import Formula
from harmonic_tension.tension.model import Model
from harmonic_tension.tension.scorer import SHAPES, Scorer
from harmonic_tension.vectors import KINDS

SHIPPED = ("invariant", "paper")
DEFAULT = "invariant"

_FORMAT = Format("harmonic-tension model", version=1)


def load(model: str | os.PathLike[str] = DEFAULT) -> Model:
    """A model by name ("invariant" or "paper"), or from a model.npz or the run folder that holds one."""
    with _FORMAT.open(_locate(model)) as (header, arrays):
        scorer = Scorer(
            KINDS[header["kind"]].from_arrays(arrays),
            Formula(**header["settings"]["tension"]),
            checked(arrays, "rarity", "f", SHAPES),
        )
        if not {"name", "pieces", "digest"} <= header["corpus"].keys():
            raise ValueError("bad corpus")
        return Model(
            scorer,
            dict(zip(STEPS, checked(arrays, "quantiles", "f", len(STEPS), None), strict=True)),
            checked(arrays, "successions", "i", *successions.SHAPE),
            header["settings"],
            header["corpus"],
        )


def save(model: Model, path: Path) -> None:
    scorer = model._scorer
    header = {"kind": scorer.vectors.kind, "settings": model.settings, "corpus": model.corpus}
    arrays = {
        "rarity": scorer.rarity,
        "quantiles": np.array([model._quantiles[step] for step in STEPS]),
        "successions": model._successions,
    }
    _FORMAT.save(path, header, {**scorer.vectors.arrays(), **arrays})


def _locate(model: str | os.PathLike[str]) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise TensionError(f"expected a model's name or path, not {type(model).__name__}")
    if model in SHIPPED:
        return Path(__file__).parent / "models" / f"{model}.npz"
    path = Path(model).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on an overlong name)
        raise TensionError(f"{model}: no such model; give the path of a model.npz, or {' or '.join(SHIPPED)}")
    return path / "model.npz" if path.is_dir() else path
