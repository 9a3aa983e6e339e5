import json
import shlex
from dataclasses import dataclass

import pytest

from callblend.cli.main import main


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))

    @property
    def refusal(self):
        """The one line of a refusal of bad input."""
        assert (self.status, self.out) == (2, ""), self.err
        (line,) = self.err.splitlines()
        assert line.startswith("Error: ")
        assert len(line) < 300
        return line


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*shlex.split(line), *more])
        return Run(status, *capsys.readouterr())

    return run
