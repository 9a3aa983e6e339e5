"""Run the notebooks, and store each in place with its outputs and nothing about the run.

Usage: python notebooks/execute.py [NOTEBOOK ...]
"""

import base64
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from PIL import Image

from callblend.common.atomic import write_text

NOTEBOOKS = sorted(Path(__file__).parent.glob("*.ipynb"))
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook after a run in an empty folder. An error in a cell is raised."""
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        NotebookClient(
            notebook,
            kernel_name="python3",
            timeout=600,
            record_timing=False,
            coalesce_streams=True,
            resources={"metadata": {"path": folder}},
        ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        for output in cell.get("outputs", []):
            formats = output.get("data", {})
            if "image/png" in formats:
                formats["image/png"] = _with_palette(formats["image/png"])
            # Beside a table or a picture, the plain text is a repr that no viewer shows.
            if len(formats) > 1:
                del formats["text/plain"]
    return notebook


def _with_palette(encoded: str) -> str:
    """A plot has few colors, so a palette makes it about a third of the size."""
    picture, smaller = Image.open(BytesIO(base64.b64decode(encoded))), BytesIO()
    palette = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    palette.save(smaller, format="png", optimize=True)
    return base64.b64encode(smaller.getvalue()).decode()


if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        write_text(path, nbformat.writes(executed(path)) + "\n")
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
