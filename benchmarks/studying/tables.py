"""The study's table, the check of its bounds, and the summaries that are printed."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from callblend.display.layout import table
from callblend.display.metrics import POLICY_LABELS
from mdp.figures import NAMES
from studying.cases import Case

MODELS = ("model1", "model2", "model3", "model4")
LABELS = {
    **{name: POLICY_LABELS[name] for name in ("weighted", "threshold", "whole_threshold", "pm")},
    "models": "Best of Models 1 to 4",
}


def tidy(cases: Sequence[Case], comparisons: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """One row a case and policy, from each comparison's `to_dict`."""
    rows = []
    for number, (case, found) in enumerate(zip(cases, comparisons, strict=True)):
        optimum = found["policies"]["optimal"]
        # The target has the name of the figure that it limits.
        targets = {**found["targets"], "min_service_level": found["targets"]["service_level"]}
        del targets["service_level"]
        about = {"case": number, "series": case.series, "value": case.value}
        about |= found["center"] | targets | {key: found[key] for key in ("status", "upper_bound")}
        for name, entry in found["policies"].items():
            if entry is not None:
                columns = (*NAMES, "meets_targets", "evidence", "gap", "rule")
                counts = optimum and entry["meets_targets"]
                kept = entry["throughput"] / optimum["throughput"] if counts else None
                rows.append(about | {"policy": name, "kept": kept} | {c: entry[c] for c in columns})
    return pd.DataFrame(rows)


def faults(rows: pd.DataFrame) -> list[str]:
    """A line for each case that was not solved, and each feasible policy above its bound."""
    unsolved = rows[rows["status"] != "solved"].drop_duplicates("case")
    above = rows[rows["meets_targets"] & (rows["throughput"] > rows["upper_bound"])]
    return [f"{row.series} {row.value}: {row.status}" for row in unsolved.itertuples()] + [
        f"{row.series} {row.value}: {row.policy} meets the targets with {row.throughput} jobs a "
        f"minute, above the upper bound of {row.upper_bound}"
        for row in above.itertuples()
    ]


def shares(rows: pd.DataFrame) -> pd.DataFrame:
    """One row a case, with the percentage of the optimum that each of `LABELS` keeps."""
    kept = 100 * rows.pivot(index=["series", "value"], columns="policy", values="kept")
    kept["models"] = kept[list(MODELS)].max(axis=1)
    return kept[list(LABELS)].reset_index()


def summary(kept: pd.DataFrame) -> str:
    """Each policy's worst and usual share of the optimum."""
    rows = []
    for name, label in LABELS.items():
        share = kept[name]
        worst = kept.iloc[share.argmin()]
        figures = f"{share.min():.2f}", f"{share.median():.2f}", f"{(share >= 99).sum()}"
        rows.append([label, *figures, f"{worst['series']} {worst['value']:g}"])
    headers = "Policy", "Worst, %", "Median, %", f"At least 99%, of {len(kept)}", "Worst case"
    return table(headers, rows, left=(0, 4))
