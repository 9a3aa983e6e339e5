import warnings

import pytest
from matplotlib import font_manager, get_data_path

from callblend.display.style import new_figure, save_figure


@pytest.fixture
def title_drawn(tmp_path, monkeypatch):
    """Saves a figure with a title, on a machine with only the fonts that matplotlib brings."""
    manager = font_manager.fontManager
    bundled = [font for font in manager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(manager, "ttflist", bundled)

    def draw(words, suffix=".png"):
        figure, _ = new_figure(size=(3, 2))
        title = figure.suptitle(words)
        with warnings.catch_warnings(action="error"):
            save_figure(figure, tmp_path / f"plot{suffix}")
        return title

    return draw


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_letters_that_no_font_has_get_one_plain_line(title_drawn, caplog, suffix):
    assert title_drawn("Plan for 営業 ≤ é", suffix).get_text() == "Plan for □□ ≤ é"
    (line,) = caplog.messages
    assert line.startswith('No installed font has all the letters of "Plan for 営業 ≤ é"')


def test_another_installed_font_supplies_what_the_usual_one_lacks(title_drawn, caplog):
    # Of matplotlib's fonts, only STIX has this hiragana.
    title = title_drawn("Plan の")
    assert (title.get_text(), caplog.messages) == ("Plan の", [])
    assert title.get_fontfamily()[-1].startswith("STIX")
