"""The decision process as NumPy arrays. docs/guides/exporting.md describes each."""

from typing import Any

import numpy as np

from mdp.chain import Chain
from mdp.measures import MEASURES
from mdp.model import STARTS
from mdp.program.direct import generator
from mdp.program.program import calls_lost, charges, cost_by_state
from mdp.states import Counts
from mdp.targets import TARGETS, Targets

VERSION = 1


def as_arrays(chain: Chain, targets: Targets | None) -> dict[str, Any]:
    """The arrays by name. Those of the rates are named as `scipy.sparse.load_npz` expects."""
    given = targets._given() if targets else {}
    within = (targets and targets.within) or 0.0
    lost = np.zeros(chain.space.size)
    lost[chain.top] = calls_lost(chain)
    jobs, wait = charges(chain, given.get(TARGETS["max_occupancy"], 1.0))
    charged = {"max_wait": wait, "max_abandon": wait * chain.center.abandon_rate}
    kept = [each for each in TARGETS.values() if each.figure in MEASURES or each in given]
    rates = generator(chain)
    return {
        "version": VERSION,
        "count_names": Counts._fields,
        "states": np.column_stack(chain.space.counts()),
        "format": b"csr",
        "_is_array": True,
        "shape": rates.shape,
        "data": rates.data,
        "indices": rates.indices,
        "indptr": rates.indptr,
        "start_names": [start.name for start in STARTS],
        "starts": chain.after_starts(np.arange(chain.space.size)),
        "rewards": chain.jobs - jobs * lost,
        "cost_names": [each.name for each in kept],
        "costs": [
            cost_by_state(chain, each.name, within) + charged.get(each.name, 0.0) * lost
            for each in kept
        ],
        "limits": [each.cost(given[each]) if each in given else np.inf for each in kept],
    }
