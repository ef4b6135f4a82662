"""How the package's modules import one another. `lint-imports` checks the layers."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import gmacs_stan as gs


def test_there_is_no_import_circle():
    # grimp also counts the imports within functions and under TYPE_CHECKING.
    graph = grimp.build_graph("gmacs_stan", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # It raises if there is one.
    assert order.index("gmacs_stan.errors") < order.index("gmacs_stan.api")


def test_type_checkers_see_the_public_names_that_python_finds():
    source = ast.parse(Path(gs.__file__).read_text("utf-8"))
    (block,) = (node for node in source.body if isinstance(node, ast.If))
    assert {node.module: tuple(a.asname for a in node.names) for node in block.body} == gs._MODULES


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [("--help", {"numpy", "pydantic"}), ("check", {"matplotlib", "pandas", "scipy", "xarray"})],
)
def test_quick_commands_import_nothing_heavy(small_folder, command, unwanted):
    code = (
        "import sys; from gmacs_stan.cli import main;"
        "assert main(sys.argv[1:]) == 0; print(*sys.modules)"
    )
    words = [sys.executable, "-c", code, command, small_folder]
    run = subprocess.run(words, capture_output=True, text=True, check=True)
    assert not unwanted & set(run.stdout.splitlines()[-1].split())
