import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "scctrl"
RANK = {"linear": 1, "blocks": 2, "analysis": 3, "simulation": 3, "measurement": 3, "design": 4}
RANK |= {"io": 5, "catalogue": 6, "report": 7, "cli": 8, "__main__": 9}
MODULES = sorted(PACKAGE.rglob("*.py"))


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported_layers(node, function=None):
    """Each layer of ours that is imported, with the function that does it."""
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    else:
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
    yield from ((name.split(".")[1], function) for name in names if name.startswith("scctrl."))
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(
            child, node.name if isinstance(node, ast.FunctionDef) else function
        )


def test_every_package_has_a_rank():
    assert {layer_of(path) for path in MODULES if path.parent != PACKAGE} <= set(RANK)


def test_imports_point_one_way():
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {target}"
        for path in MODULES
        for target, function in imported_layers(ast.parse(path.read_text("utf-8")))
        if target in RANK and target != layer_of(path)
        if RANK[target] >= RANK.get(layer_of(path), 0) and (target, function) != ("report", "plot")
    ]
    assert wrong == []


@pytest.mark.parametrize("call", ["print", "open"])
def test_numerical_code_never_prints_or_opens_a_file(call):
    numerical = [path for path in MODULES if RANK.get(layer_of(path), 0) < RANK["io"]]
    for path in numerical:
        calls = [
            node.func
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.Call)
        ]
        assert call not in {getattr(func, "id", getattr(func, "attr", "")) for func in calls}, path
