import ast
from pathlib import Path

import harmonic_tension

LAYERS = [
    "errors", "system", "music", "formats", "following", "tension", "nn", "views", "training", "research",
    "commands", "__init__",
]  # fmt: skip
CONFINED = {
    "torch": "nn training",
    "pytorch_lightning": "training commands",
    "numba": "training",
    "hydra": "commands",
    "omegaconf": "commands",
}


def test_a_package_imports_only_from_those_before_it():
    root = Path(harmonic_tension.__file__).parent
    for path in root.rglob("*.py"):
        layer = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                top, *rest = (getattr(node, "module", None) or node.names[0].name).split(".")
                assert layer in CONFINED.get(top, layer).split(), path
                assert top != "harmonic_tension" or LAYERS.index(rest[0]) <= LAYERS.index(layer), path
