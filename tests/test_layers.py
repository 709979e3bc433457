"""The shape of the source: its layers, its lack of import cycles, and its names."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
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
SOURCE = Path(harmonic_tension.__file__).parent
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in SOURCE.rglob("*.py")
}


def imports_of(tree):
    """Every module that it imports, at the top or inside a function."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                is_module = f"{node.module}.{alias.name}".removeprefix("harmonic_tension.") in TREES
                yield f"{node.module}.{alias.name}" if is_module else node.module


def test_a_package_imports_only_from_those_before_it():
    for module, tree in TREES.items():
        layer = module.partition(".")[0]
        for imported in imports_of(tree):
            top, *rest = imported.split(".")
            assert layer in CONFINED.get(top, layer).split(), module
            assert top != "harmonic_tension" or LAYERS.index(rest[0]) <= LAYERS.index(layer), module


def test_no_modules_import_each_other():
    prefix = "harmonic_tension."
    graph = {
        module: {name.removeprefix(prefix) for name in imports_of(tree) if name.startswith(prefix)}
        for module, tree in TREES.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == set(TREES)


def test_no_two_classes_share_a_name():
    classes = [node for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)]
    counts = Counter(node.name for node in classes if not node.name.startswith("_"))
    assert [name for name, count in counts.items() if count > 1] == []
