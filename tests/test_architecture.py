"""Rules of the source that import-linter, which checks the layers, cannot state."""

import ast
import inspect
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import callblend as cb

ROOT = Path(__file__).parents[1]
LAYERS = ("mdp", "policies", "callblend")
FILE_MODULES = {"io", "pathlib", "pickle", "shutil", "subprocess", "tempfile"}


@cache
def sources(*layers):
    """Each file's syntax tree, by its path in the repository."""
    paths = [path for layer in layers for path in (ROOT / layer).rglob("*.py")]
    assert paths
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in paths}


def imports(tree):
    """The top-level packages that a file imports, late and for annotations too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield node.module.partition(".")[0]


def names(tree):
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def attributes(tree):
    return {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}


def test_only_the_front_door_prints_or_opens_files():
    for path, tree in sources("mdp", "policies").items():
        assert not {"print", "open", "input"} & names(tree), path
        assert not {"stdout", "stderr", "savez", "loadtxt", "tofile"} & attributes(tree), path
        assert path == "mdp/kernel_cache.py" or not FILE_MODULES & set(imports(tree)), path


def test_the_libraries_declared_are_those_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    modules = {module for tree in sources(*LAYERS).values() for module in imports(tree)}
    # The extras "cluster" and "web" bring the rest.
    modules -= {*sys.stdlib_module_names, *LAYERS, "dask", "distributed"}
    modules -= {"jinja2", "starlette", "uvicorn"}
    providers = packages_distributions()
    imported = {providers[module][0].lower().replace("_", "-") for module in modules}
    # cvxpy imports the first of these for us, and zoneinfo the second.
    assert imported | {"highspy", "tzdata"} == declared


def test_kernels_are_compiled_in_one_place_and_use_no_threading_layer():
    for path, tree in sources(*LAYERS).items():
        used = names(tree) | attributes(tree)
        assert "prange" not in used, path
        assert path == "mdp/jit.py" or not {"jit", "njit", "vectorize", "guvectorize"} & used, path


def test_type_checkers_see_the_names_that_load():
    tree = ast.parse(inspect.getsource(cb))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.asname: line.module for line in block.body for alias in line.names}
    assert seen == cb._HOMES | dict.fromkeys(cb._SUBMODULES, "callblend")


def has_docstring(thing):
    # A dataclass without one is given its signature.
    return bool(thing.__doc__) and not thing.__doc__.startswith(f"{thing.__name__}(")


@pytest.mark.parametrize("module", [cb, *(getattr(cb, name) for name in cb._SUBMODULES)])
def test_every_public_name_has_a_docstring_for_the_reference(module):
    assert [name for name in module.__all__ if not has_docstring(getattr(module, name))] == []


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'optimise'"):
        cb.optimise  # noqa: B018
