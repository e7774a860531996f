import ast
from collections import Counter
from functools import cache

import networkx
from helpers import ROOT

import recurse

STOREYS = [
    "machine",
    "algebra surface",
    "cutting kinematics circuit",
    "theories",
    "recursion",
    "integrands",
    "terms curve_integral",
    "evaluation integrals",
    "sampling loading squares",
    "formats targets pictures checks",
    "api",
]
FLOORS = {name: k for k, storey in enumerate(STOREYS) for name in storey.split()}
FLOORS |= {"": 11, "cli": 12, "__main__": 13}


def floor(module):
    return FLOORS.get([*module.split("."), ""][1], -1)


@cache
def imports():
    graph = networkx.DiGraph()
    for path in (ROOT / "recurse").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [node.module] if isinstance(node, ast.ImportFrom) else []
            if names == ["recurse"]:
                names = [f"recurse.{alias.name}" for alias in node.names]
            names += [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            graph.add_edges_from((module, name) for name in names if name.startswith("recurse"))
    return graph


def test_imports_run_down_the_floors_and_never_in_a_circle():
    graph = imports()
    assert [(a, b) for a, b in graph.edges if floor(b) > floor(a)] == []
    assert len(graph) > 50
    assert networkx.is_directed_acyclic_graph(graph)


def test_every_package_has_a_floor_and_no_function_hides_it():
    packages = {path.parent.name for path in (ROOT / "recurse").glob("*/__init__.py")}
    assert packages <= FLOORS.keys()
    assert not packages & set(recurse.__all__)


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_bytes()) for path in (ROOT / "recurse").rglob("*.py"))
    classes = (node for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    names = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, times in names.items() if times > 1] == []


def test_only_the_theories_know_the_classes_of_theory_files():
    """Code above them goes through `Theory`, so it can neither import nor test for a subclass."""
    private = "recurse.theories.field_theory", "recurse.theories.skeletons"
    assert all(module in imports() for module in private)
    users = {user for module in private for user in imports().predecessors(module)}
    assert [user for user in users if not user.startswith("recurse.theories")] == []
