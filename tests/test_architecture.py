import ast
from pathlib import Path

import denguekit as dk

LAYERS = ["cli", "present", "claims", "control", "inference"]
LAYERS += ["analysis", "engine", "series", "model"]


def test_imports_point_one_way():
    for position, layer in enumerate(LAYERS):
        for path in (Path(dk.__file__).parent / layer).rglob("*.py"):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            for node in ast.walk(tree):
                if isinstance(node, ast.ImportFrom) and node.module.startswith("denguekit."):
                    target = node.module.split(".")[1]
                    hands_over = target == "present" and node not in tree.body
                    assert hands_over or target not in LAYERS[:position], f"{path}: {node.module}"


def test_every_public_name_loads():
    assert [getattr(dk, name).__name__ for name in dk.__all__] == dk.__all__
