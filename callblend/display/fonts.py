"""Fonts for names that matplotlib's own font cannot write, such as a Japanese queue's."""

import logging
from contextlib import suppress

from matplotlib import font_manager, get_cachedir
from matplotlib.text import Text

_LOGGER = logging.getLogger("callblend")
_BOX = "□"
_REGULAR_WEIGHT = 400


def find_fonts_for(text: Text) -> None:
    """Add installed fonts until they have every letter. One that none has becomes a box."""
    words = text.get_text()
    missing = {letter for letter in words if not letter.isascii()}
    families = list(text.get_fontfamily())
    for family in families:
        missing = missing and missing - _letters_in(family, missing)
    for family in _installed_families() if missing else ():
        if found := _letters_in(family, missing):
            families.append(family)
            text.set_fontfamily(families)
            if not (missing := missing - found):
                return
    if missing:
        text.set_text("".join(_BOX if letter in missing else letter for letter in words))
        _LOGGER.warning(
            'No installed font has all the letters of "%s", so the plot shows boxes. Install one '
            "that has them, such as a Noto font, and delete matplotlib's list of fonts in %s.",
            words,
            get_cachedir(),
        )


def _installed_families() -> list[str]:
    fonts = font_manager.fontManager.ttflist
    regular = {f.name for f in fonts if f.style == "normal" and f.weight == _REGULAR_WEIGHT}
    # "Last Resort" has a placeholder for every letter.
    return sorted(name for name in regular if "lastresort" not in name.lower().replace(" ", ""))


def _letters_in(family: str, letters: set[str]) -> set[str]:
    # A font may have been removed since it was listed, or hold only bitmaps.
    with suppress(OSError, RuntimeError, ValueError):
        properties = font_manager.FontProperties(family=[family])
        font = font_manager.get_font(font_manager.findfont(properties, fallback_to_default=False))
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
