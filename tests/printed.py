"""Whether printed text is what a page or a notebook shows."""

import re
from decimal import Decimal

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_TOKEN = re.compile(rf"\.\.\.|{_NUMBER}|-+|\w+|\S")
# Solves stop at a relative gap of 1e-6, so digits past these depend on the machine.
_RELATIVE_NOISE, _ABSOLUTE_NOISE = Decimal("1e-5"), Decimal("1e-6")


def difference(shown, printed):
    """A sentence on the first difference, or None if there is none.

    Spacing and the length of a table's rules do not count, and `...` in `shown` stands for any
    text. A whole number must be the same. Any other may be off by one in the last digit shown,
    after rounding, or by the noise of a solve.
    """
    wanted, found = _TOKEN.findall(shown), _TOKEN.findall(printed)
    # The places in `found` that the tokens so far can have led to.
    places = {0}
    for position, token in enumerate(wanted):
        if token == "...":
            places = set(range(min(places), len(found) + 1))
            continue
        further = {at + 1 for at in places if at < len(found) and _agree(token, found[at])}
        if not further:
            before = " ".join(wanted[max(position - 6, 0) : position])
            instead = " ".join(found[min(places) :][:3]) if len(places) == 1 else "nothing like it"
            return f"after {before!r}, {token!r} is shown, but {instead!r} is printed"
        places = further
    if len(found) not in places:
        return f"{' '.join(found[max(places) :][:8])!r} is printed but not shown"
    return None


def _agree(shown, printed):
    if not (re.fullmatch(_NUMBER, shown) and re.fullmatch(_NUMBER, printed)):
        return shown == printed or {*shown, *printed} == {"-"}
    value = Decimal(shown)
    last_digit = Decimal(1).scaleb(value.as_tuple().exponent) if "." in shown else 0
    allowed = max(last_digit * Decimal("1.5"), _RELATIVE_NOISE * abs(value) * ("." in shown))
    return abs(value - Decimal(printed)) <= max(allowed, _ABSOLUTE_NOISE)
