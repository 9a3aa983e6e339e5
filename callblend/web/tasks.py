"""What a worker process does: run a command, and render its result or its error."""

import traceback
from functools import partial

from callblend.common.scenario import read_scenario
from callblend.web import scenarios
from callblend.web.commands import Commands, Reply, Task
from callblend.web.form import placed
from callblend.web.rendering import downloads, render
from callblend.web.views import comparison, log, plan, reading, what_if
from callblend.web.wording import plain
from mdp.errors import CallblendError, InputError

# What a log tells. Whatever of these it does not tell is cleared, so that two logs never mix.
_FITTED = [
    "handle_time",
    "before_break",
    "break_time",
    "after_break",
    "patience",
    "stages",
    "arrival_rate",
]


def answer(commands: Commands, task: Task) -> Reply:
    """The reply to a task, whatever goes wrong."""
    try:
        return _TASKS[task.name](commands, task)
    except CallblendError as error:
        return placed(str(error), task.name)
    except MemoryError:
        return {"error": "This computer ran out of memory. Close other programs, or try less."}
    except Exception as error:
        traceback.print_exc()
        return {
            "error": f"Unexpected {type(error).__name__}: {error}. This is a fault in callblend, "
            "and the window in which it was started shows where."
        }


def _read(commands: Commands, task: Task) -> Reply:
    return {"reading": reading.of_forecast(commands, task)[0]}


def _plan(commands: Commands, task: Task) -> Reply:
    panel, is_readable = reading.of_forecast(commands, task)
    if not is_readable:
        return {"reading": panel, "errors": {}}
    result = commands.run("plan", {**task.words, "forecast": [str(task.upload)]})
    summary, kept = plan.summary(result, task), what_if.read_kept(task.kept)
    html = render(
        "plan.html",
        view=plan.view(result, kept),
        what_if=what_if.side_by_side(kept, summary),
        command=scenarios.command_line("plan", task.words | {"out": ["plan.xlsx"]}, task.upload),
    )
    files = downloads(task.folder, {"plan.xlsx": result.save, "plan.csv": result.save})
    return {"html": html, "files": files, "summary": summary}


def _compare(commands: Commands, task: Task) -> Reply:
    result = commands.run("compare", task.words)
    summary = comparison.summary(result, task)
    html = render(
        "comparison.html",
        view=comparison.view(result),
        what_if=what_if.side_by_side(what_if.read_kept(task.kept), summary),
        command=scenarios.command_line("compare", task.words),
    )
    return {"html": html, "summary": summary}


def _fit(commands: Commands, task: Task) -> Reply:
    try:
        result = commands.run("fit", {**task.words, "log": [str(task.upload)]})
    except InputError as error:
        return {"reading": reading.of_log(task, error), "html": ""}
    scenario = task.folder / f"{task.upload and task.upload.name}.toml"
    result.save(scenario)
    fitted = scenarios.field_values(read_scenario(scenario, commands.known), "compare")
    files = {"scenario.toml": result.save, "average-week.csv": result.save_forecast}
    html = render(
        "log.html",
        view=log.view(result),
        warnings=list(map(partial(plain, command="fit"), result.warnings)),
        command=scenarios.command_line("fit", task.words | {"out": ["scenario.toml"]}, task.upload),
    )
    return {
        "html": html,
        "reading": reading.of_log(task, result.reading),
        "fields": dict.fromkeys(_FITTED, "") | fitted,
        "files": downloads(task.folder, files),
    }


_TASKS = {"read": _read, "plan": _plan, "compare": _compare, "fit": _fit}
