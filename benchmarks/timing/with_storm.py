"""The problem for the Storm model checker: a PRISM program, and a multi-objective query.

The process is uniformized, and one command stands for each combination of starts followed by one
event. Of the set-ups tried this was the quickest: a Markov automaton with instant starts, and
Storm's sound mode, both take longer. Storm keeps its own precision of 1e-4.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import stormpy

from timing.problem import COUNTS, FREEINGS, MOVES, MU0, ON_JOB, TINY, Problem


def warm_up() -> None:
    solve(**TINY._asdict())


def solve(**fields: Any) -> dict[str, Any]:
    """Parse, build and check."""
    problem = Problem(**fields)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "center.prism")
        path.write_text("\n".join(prism_lines(problem)))
        program = stormpy.parse_prism_program(path)
    query = f'multi(R{{"jobs"}}max=? [LRA], R{{"waiting"}}<={problem.max_queue} [LRA])'
    properties = stormpy.parse_properties(query, program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], environment=stormpy.Environment())
    return {"throughput": result.get_value(model.initial_states[0]), "states": model.nr_states}


def prism_lines(problem: Problem) -> Iterator[str]:
    """The decision process in the PRISM language."""
    yield "mdp"
    yield f"formula idle = {problem.agents} - {' - '.join(COUNTS[1:])};"
    yield "module center"
    for count in COUNTS:
        yield f"  {count} : [0..{problem.cap if count == 'n' else problem.agents}];"
    for i, j in problem.starts():
        yield f"  [start_{i}_{j}] idle >= {i} & b >= {j} -> {_events(problem, i, j)};"
    yield "endmodule"
    yield 'rewards "jobs"'
    for i, j in problem.starts():
        yield f"  [start_{i}_{j}] true : {MU0} * ({' + '.join(ON_JOB)} + {i + j});"
    yield "endrewards"
    yield 'rewards "waiting" true : n; endrewards'


def _events(problem: Problem, between: int, in_break: int) -> str:
    """The next tick of the clock after these starts, as probabilities and updates."""
    now = {count: count for count in COUNTS}
    now |= {"m": f"(m+{between})", "b": f"(b-{in_break})", "w": f"(w+{in_break})"}
    answered, queued = f"(idle>{between} ? 1 : 0)", f"(idle={between} & n<{problem.cap} ? 1 : 0)"
    events = [(f"{problem.arrival_rate}", {"a": f"+{answered}", "n": f"+{queued}"})]
    events += [(f"{now[old]}*{rate}", {old: "-1", new: "+1"}) for old, new, rate in MOVES]
    events += [
        (f"{now[old]}*{rate}", {old: "-1", "a": "+min(n,1)", "n": "-min(n,1)"})
        for old, rate in FREEINGS
    ]
    events.append((f"({problem.clock_rate}-{'-'.join(rate for rate, _ in events)})", {}))
    return " + ".join(
        f"{rate}/{problem.clock_rate} : "
        + "&".join(f"({c}'={now[c]}{changes.get(c, '')})" for c in COUNTS)
        for rate, changes in events
    )
