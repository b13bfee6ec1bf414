"""The one rule for the verdict, which both audits end with."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from ledp_sim.audits.account import name_of
from ledp_sim.audits.causes import grows_with_answers, overrun_in_words
from ledp_sim.audits.search.all_runs import Search
from ledp_sim.audits.verdict import AuditResult, Finding, Overrun, gravest, worst_of

_Result = TypeVar("_Result", bound=AuditResult)


def concluded(result: _Result, finding: Finding, search: Search, *, provable: bool) -> _Result:
    """A claim that is refuted is broken. Otherwise, what was not examined is undecided."""
    finding = gravest(finding, search.account.finding)
    worst, grows_with, cause = None, "", finding.cause
    if finding.overrun:
        cases = [finding, *(each for each in search.overruns if _whose(each) == _whose(finding))]
        worst_case = max(cases, key=lambda each: _worst_in(each).excess)
        worst = worst_of(filter(None, [result.overrun, _worst_in(worst_case)]))
        grows_with = next((each.grows_with for each in cases if each.grows_with), "")
        replayed = [finding] if worst_case is finding else [finding, worst_case]
        if not grows_with and any(map(grows_with_answers, replayed)):
            grows_with = "the size of the earlier answers"
        cause = overrun_in_words(finding, worst, grows_with)
    if finding.forged:
        cause += f" The earlier answers are forged ({finding.forged}), but any graph can give them."
    if finding.stage and not finding.holds:
        cause = f"In stage {finding.stage}, whose rounds count from 1: {cause}"
    elif (example := finding.counterexample) and example.transcript and example.transcript.stages:
        cause = f"Outside the stages, whose rounds do not count here: {cause}"
    fields: dict[str, Any] = {
        "finding": finding._replace(cause=cause, query=None).none_if_holds(),
        "overrun": result.overrun or finding.overrun,
        "lists_searched": search.totals.lists,
        "loaded_afresh": min(search.totals.loaded_afresh, default=False),
        "short_of_time": search.totals.short_of_time,
        "proved": provable and finding.holds and search.account.all_proved,
        "not_examined": () if finding.broken else search.account.not_examined,
        "forged_runs": len(search.forged),
        "forged_runs_unfinished": search.forged.count(False),
        "worst_overrun": worst,
        "stage": None if finding.holds else finding.stage,
        "seems_unbounded": bool(grows_with or (worst and worst.loss == math.inf)),
    }
    return replace(result, **fields)


def _whose(finding: Finding) -> tuple[str, str | None]:
    return name_of(finding.query), finding.stage


def _worst_in(finding: Finding) -> Overrun:
    return worst_of(filter(None, [finding.overrun, finding.worst]))
