"""`callblend fit`."""

from callblend.cli.command import Outcome, command
from callblend.cli.options import PLOT, Option, output_file
from callblend.cli.reading import READING, read_options
from callblend.cli.settings import Settings

_LOG = Option("log", "CALLS", "A log with one row a call: CSV, text or a workbook.")
_OUT = output_file("out", "Write a scenario, FILE.toml, for --scenario.", ".toml")


@command(*READING, _OUT, PLOT, argument=_LOG)
def fit(settings: Settings) -> Outcome:
    """A scenario from a log of calls.

    Estimates arrivals by hour, the length and shape of calls, and patience. The roles for --column
    are date, arrival, wait, handle, before, break, after, queue and channel.
    """
    options = read_options(settings)
    from callblend.fitting.run import fit

    result = fit(settings["log"], **options)
    # The text has these already; a reader of JSON on a terminal should not miss them.
    remarks = [f"Warning: {text}" for text in result.warnings]
    remarks += [f"Note: {text}" for text in result.reading.notes]
    return Outcome(
        data=result.to_dict(),
        text=str(result),
        plot=result.plot,
        files={"out": result.save},
        messages=remarks if settings.get("json") else (),
    )
