from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from callblend import InputError, TooLargeError
from callblend.common.scenario import MAX_BYTES, read_scenario, write_scenario

STORED = Path(__file__).parents[1] / "released" / "stored" / "scenario-1.toml"
WORDS = {
    "agents": ["8"],
    "arrival_rate": ["110/h"],
    "rates": ["2", "1", "3.5", "1"],
    "day": ["2003-03-03"],
    "column": ["wait=q_time"],
    "json": ["True"],
}


def read(tmp_path, content):
    (tmp_path / "s.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_scenario(tmp_path / "s.toml", WORDS)


def test_a_file_of_version_1_still_opens():
    assert read_scenario(STORED, WORDS) == WORDS


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    text = "# Café\n" + STORED.read_text()
    assert read(tmp_path, text.replace("\n", newline).encode(encoding)) == WORDS


def test_keys_may_be_written_by_hand(tmp_path):
    text = "```toml\n[center]\nAgents = 8\narrival_rate = '110/h'\n```"
    assert read(tmp_path, text) == {"agents": ["8"], "arrival_rate": ["110/h"]}


def test_what_is_written_reads_back_with_its_version(tmp_path):
    options = {"arrival_rate": "110/h", "rates": [2, 1, 3.5, 1], "agents": None}
    write_scenario(options, tmp_path / "s.toml", comment="From \x01a log\nagents = 1")
    assert read_scenario(tmp_path / "s.toml", WORDS) == {
        key: WORDS[key] for key in ("arrival_rate", "rates")
    }
    assert "version = 1\narrival-rate" in (tmp_path / "s.toml").read_text()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing", "is empty"),
        ("version = 2", "upgrade"),
        ("version = 0", "write version = 1"),
        ("agents = 8\narrival-rate = 110/h\n", "line 2, 'arrival-rate = 110/h'.*quotes"),
        ("agents = 8\nagents = 9\n", "twice"),
        ("arrival-rate = 1\narrival_rate = 2", "twice"),
        ("[center]\nagnets = 8", "did you mean agents"),
        ("column = 'wait=durée'".encode("cp1252"), "save the file as UTF-8"),
        ("rates = " + "[" * 5000, "not valid TOML"),
        ("agents = " + "9" * 5000, "not valid TOML"),
        ("agents = 0x" + "f" * 5000, "agents"),
        (b"\x89PNG\r\n\x1a\n\0", "not valid TOML"),
    ],
    ids=range(12),
)
def test_a_faulty_file_is_explained(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_large_file_is_refused(tmp_path):
    with pytest.raises(TooLargeError):
        read(tmp_path, "#" * (MAX_BYTES + 1))


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.integers(0, 150), st.integers(0, 9), st.binary(max_size=4))
def test_any_damage_gives_words_or_one_line(tmp_path_factory, at, cut, patch):
    whole = STORED.read_bytes()
    try:
        options = read(tmp_path_factory.getbasetemp(), whole[:at] + patch + whole[at + cut :])
    except InputError as error:
        options, line = {}, str(error)
        assert len(line.splitlines()) == 1
    assert all(isinstance(word, str) for words in options.values() for word in words)
