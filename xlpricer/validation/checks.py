"""Running reference cases through the cell functions."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vaengine.errors import InputError
from xlpricer import cells
from xlpricer.validation.cases import DISPUTES, Case

Verdict = Literal["pass", "FAIL", "disputed", "not run"]


@dataclass(frozen=True)
class Finding:
    """What one case gave. `note` says why it has no figure, or why the expected one is disputed."""

    case: Case
    verdict: Verdict
    ours: float | None = None
    seconds: float | None = None
    note: str = ""


def check(case: Case, *, data: Path | None = None, accuracy: str = "standard") -> Finding:
    """Price one case. A refusal is a failure; only a table that is not at hand excuses a case."""
    if case.outside_table and not (data and (data / case.outside_table).is_file()):
        return Finding(case, "not run", note=f"needs {case.outside_table}, which is not shipped")
    start = time.perf_counter()
    try:
        ours = cells.call(case.function, [*case.arguments(data), "accuracy", accuracy])
    except InputError as error:
        return Finding(case, "FAIL", note=str(error))
    assert isinstance(ours, float)
    return judge(case, ours, time.perf_counter() - start)


def judge(case: Case, ours: float, seconds: float | None = None) -> Finding:
    """A miss of a disputed figure is no pass, and is still a failure unless the evidence supports ours."""
    if case.is_met_by(ours):
        return Finding(case, "pass", ours, seconds)
    dispute = DISPUTES.get(case.name)
    if dispute and dispute.low <= ours <= dispute.high:
        return Finding(case, "disputed", ours, seconds, f"outside the tolerance, but {dispute.reason}")
    return Finding(case, "FAIL", ours, seconds)
