import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "scctrl"
# A folder imports only from earlier rows.
LAYERS = [
    ["base"],
    ["series"],
    ["linear"],
    ["demand"],
    ["policies"],
    ["network"],
    ["analysis", "simulation", "measurement"],
    ["forecasting"],
    ["design"],
    ["advice"],
    ["io"],
    ["catalogue"],
    ["report"],
    ["cli"],
    ["__init__", "__main__"],
]
RANK = {folder: rank for rank, row in enumerate(LAYERS) for folder in row}
FILE_FUNCTIONS = {"open", "loadtxt", "savetxt", "savefig", "mkdir", "unlink"} | {
    f"{verb}_{kind}"
    for verb in ("read", "write", "to")
    for kind in ("text", "bytes", "csv", "excel", "parquet", "pickle")
}
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}


def folder_of(module):
    return module.split(".")[0]


def imports(node, function=None):
    """Each name of ours that is imported, in full, with the function that does it."""
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    else:
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
    ours = [name for name in names if name.startswith("scctrl.") and name != "scctrl.__version__"]
    yield from ((name.removeprefix("scctrl."), function) for name in ours)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, node.name if isinstance(node, ast.FunctionDef) else function)


def imported_modules(module):
    """Apart from the report that `plot` calls on, and the runner that `to_nlsys` does."""
    for name, function in imports(TREES[module]):
        if (folder_of(name), function) not in [("report", "plot"), ("simulation", "to_nlsys")]:
            parent = name.rpartition(".")[0]
            options = (name, f"{name}.__init__", parent, f"{parent}.__init__")
            yield next(option for option in options if option in TREES)


def is_private(name):
    is_of_namedtuple = name in ("_asdict", "_fields", "_make", "_replace")  # public, by its docs
    return name.startswith("_") and not name.endswith("__") and not is_of_namedtuple


def test_the_package_holds_these_folders_and_no_loose_module():
    assert set(map(folder_of, TREES)) == set(RANK)


def test_imports_point_one_way():
    wrong = [
        f"{module} imports {target}"
        for module in TREES
        for target in imported_modules(module)
        if folder_of(target) != folder_of(module)
        and RANK[folder_of(target)] >= RANK[folder_of(module)]
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imported_modules(module)) for module in TREES}
    assert set(TopologicalSorter(graph).static_order()) == set(TREES)


def test_the_catalogue_knows_no_supply_chain_maths():
    for module in TREES:
        if folder_of(module) == "catalogue":
            # The entry points name a job and its result, and hand them on.
            jobs = module.startswith("catalogue.entry_points.")
            allowed = {"base", "series", "io", "catalogue"}
            allowed |= {"advice", "measurement", "network", "policies"} if jobs else set()
            assert set(map(folder_of, imported_modules(module))) <= allowed, module


def test_no_folder_reaches_for_the_private_names_of_another():
    defined, used = set(), []
    for module, tree in TREES.items():
        folder = folder_of(module)
        for name, _ in imports(tree):
            assert not is_private(name.rpartition(".")[2]), f"{module} imports {name}"
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                defined.add((folder, node.name))
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                defined.add((folder, node.target.id))
            elif isinstance(node, ast.Attribute) and is_private(node.attr):
                if getattr(node.value, "id", "") in ("self", "cls"):
                    defined.add((folder, node.attr))
                else:
                    used.append((module, node.attr))
    assert [each for each in used if (folder_of(each[0]), each[1]) not in defined] == []


def modules_that_call(names):
    return {
        module
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", getattr(node.func, "attr", "")) in names
    }


def test_only_the_command_line_prints():
    assert set(map(folder_of, modules_that_call({"print", "echo"}))) == {"cli"}


def test_numerical_code_calls_none_of_the_usual_file_functions():
    numerical = {m for m in modules_that_call(FILE_FUNCTIONS) if RANK[folder_of(m)] < RANK["io"]}
    assert numerical == {"base.memory"}


def test_a_module_named_tuning_holds_constants_only():
    tunings = [tree for module, tree in TREES.items() if module.endswith(".tuning")]
    kinds = {type(node) for tree in tunings for node in ast.walk(tree)}
    assert ast.Assign in kinds and ast.FunctionDef not in kinds
