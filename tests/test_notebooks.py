import json
import re

import nbformat
import pytest

from notebooks.execute import METADATA, NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def kinds_of_output(notebook):
    """For each cell, its streams by name and its other outputs by their formats."""
    return [
        [output.get("name") or sorted(output.data) for output in cell.outputs]
        for cell in code_cells(notebook)
    ]


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) >= 3


@each_notebook
def test_a_stored_notebook_is_small_and_holds_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert path.stat().st_size < 300_000
    assert notebook.metadata == METADATA
    assert not any(cell.metadata for cell in notebook.cells)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    noise = r"stderr|Traceback|Warning|site-packages|/(tmp|home|Users)/|[A-Z]:\\\\|at 0x"
    assert not re.search(noise, json.dumps(outputs))


@pytest.mark.slow
@each_notebook
def test_a_notebook_runs_and_shows_what_is_stored(path):
    assert kinds_of_output(executed(path)) == kinds_of_output(nbformat.read(path, as_version=4))
