import ast
from pathlib import Path

import harmonic_tension

LAYERS = [
    "errors", "settings", "files", "notes", "units", "chords", "corpus", "cadences", "vectors", "tension",
    "training", "experiments", "yardstick", "pages", "commands", "__init__",
]  # fmt: skip
CONFINED = {"torch": "training", "numba": "training", "hydra": "commands", "omegaconf": "commands"}


def test_a_package_imports_only_from_those_before_it():
    root = Path(harmonic_tension.__file__).parent
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                top, *rest = (getattr(node, "module", None) or node.names[0].name).split(".")
                assert CONFINED.get(top, layer) == layer, path
                assert top != "harmonic_tension" or LAYERS.index(rest[0]) <= LAYERS.index(layer), path
