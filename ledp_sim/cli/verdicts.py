"""What an audit found, in words."""

import math
from typing import TYPE_CHECKING

from ledp_sim.cli import counterexample as examples
from ledp_sim.cli.printing import print_fields, print_paragraph, print_table, print_text
from ledp_sim.datatypes.text import label_in_a_cell, printable, quoted
from ledp_sim.datatypes.words import count

if TYPE_CHECKING:
    from ledp_sim.audits.audit import Audit
    from ledp_sim.audits.small_graphs import ProtocolAudit

_LONGEST_BAR = 24  # Characters.
_SHORT_OF_TIME = (
    "Your code is slow, so the search was cut short, and may have missed what only a few lists "
    "show. With faster code, it tries more."
)


def _loss(loss: float) -> str:
    if 0 < loss < 0.001:
        return f"{loss:.2g}"
    return f"{loss:.4f}" if math.isfinite(loss) else "infinite"


def _against_epsilon(found: "Audit | ProtocolAudit") -> str:
    side = "within" if found.within_epsilon else "ABOVE"
    return f"{_loss(found.max_loss)}, {side} epsilon {found.epsilon:g}"


def _pair(pair: tuple[str, str]) -> str:
    return " and ".join(map(quoted, pair))


def _search_fields(found: "Audit | ProtocolAudit") -> list[tuple[str, str]]:
    scope = "in the rounds that were met" if found.forged_runs else "and within the budget"
    fields = [("costs", f"all proved, {scope}")] if found.proved else []
    if found.lists_searched:
        copies = "with the code loaded twice"
        if not found.loaded_afresh:
            copies = "but the code could not be loaded twice, so a cache may hide"
        fields.append(("searched", f"{count(found.lists_searched, 'list')}, {copies}"))
    if found.forged_runs:
        runs = f"in {count(found.forged_runs, 'more run')}"
        if found.forged_runs_unfinished:
            runs += f", of which {found.forged_runs_unfinished} could not be finished"
        fields.append(("forged answers", runs))
    return fields


def print_small_graphs(found: "ProtocolAudit", name: str, size: int, rounds: int) -> None:
    print(
        f"{printable(name)} on every graph with {size} vertices, for up to {count(rounds, 'round')}"
    )
    which = "all that there are" if found.complete else "a sample"
    examined = f"{found.histories:,} ({which}), each with every next answer"
    fields = [("histories", examined if found.histories else "none: it cannot be checked on them")]
    if found.histories and (found.passed or not found.within_epsilon):
        fields.append(("privacy loss", _against_epsilon(found)))
        if found.max_loss:
            fields.append(("lost by", f"{_pair(found.pair)}, by round {found.round}"))
            fields.append(("other edges", ", ".join(map("-".join, found.edges)) or "none"))
    print_fields(fields)
    fields = _search_fields(found)
    if found.run_size and fields:
        print(f"\nIn whole runs on generated graphs with {found.run_size:,} vertices")
        print_fields(fields)


def print_audit(found: "Audit", *, one_pair: bool) -> None:
    from ledp_sim.audits.audit import belief_after

    examined = f"all {count(found.edges, 'edge')} and {count(found.non_edges, 'non-edge')}"
    pair = f"{_pair(found.pair)}, {'an' if found.is_edge else 'no'} edge"
    print("\nAudit against the true graph (not private)")
    if not found.finished:
        print_fields([("transcript", "incomplete: the run did not reach its result")])
    if not found.loss_is_known:
        print_fields([*_search_fields(found), ("privacy loss", "unknown, for the reason below")])
        return
    fields = [("pair", pair)] if one_pair else [("examined", examined), ("most exposed pair", pair)]
    where = "" if found.passed or not found.within_epsilon else ", in this run alone"
    fields.append(("privacy loss", _against_epsilon(found) + where))
    if found.tied > 1:
        kinds = count(found.tied_edges, "edge"), count(found.tied - found.tied_edges, "non-edge")
        fields.append(("ties", f"{found.tied:,} pairs tie at that loss: {' and '.join(kinds)}"))
    print_fields([*fields, *_search_fields(found)])
    if not one_pair:
        _print_histogram(found)
    if found.top:
        _print_top(found)
    print_paragraph(
        f"Someone who knows every other edge, and is at 50% on that pair before the run, is at "
        f"{found.belief:.0%} after it. Epsilon {found.epsilon:g} promises between "
        f"{belief_after(-found.epsilon):.0%} and {belief_after(found.epsilon):.0%}."
    )
    print_text(
        "This assumes that both ends answered honestly, and that the run was on this graph. No "
        "transcript can show that."
    )


def _print_histogram(found: "Audit") -> None:
    most = max(each["edges"] for each in found.histogram)
    rows = []
    for each in found.histogram:
        bar = "#" * math.ceil(_LONGEST_BAR * each["edges"] / max(most, 1))
        rows.append([_loss(each["high"]), f"{each['non_edges']:,}", f"{each['edges']:,}", bar])
    print()
    print_table(["loss up to", "non-edges", "edges", ""], rows, left=[3])


def _print_top(found: "Audit") -> None:
    rows = []
    for row in found.top:
        pair = [*map(label_in_a_cell, (row["u"], row["v"])), "yes" if row["is_edge"] else "no"]
        costliest = f"{row['round']:,}" if row["round"] else "none"
        rows.append([*pair, _loss(row["loss"]), costliest, _loss(row["round_loss"])])
    print()
    header = ["pair", "", "edge", "loss", "costliest\nround", "loss in\nthat round"]
    print_table(header, rows, left=[0, 1, 2])
    if found.tied > len(found.top):
        print(f"  {found.tied - len(found.top):,} more tie with these, so the choice is arbitrary.")


def print_verdict(
    found: "Audit | ProtocolAudit", *, one_pair: bool = False, finished: bool = True
) -> None:
    print()
    if found.short_of_time and found.verdict != "broken":
        print_text(_SHORT_OF_TIME)
    finding = found.finding
    if finding is None:
        scope = " for this pair, in this graph" if one_pair else ""
        if not finished:
            scope += ", as far as the transcript goes"
        if found.short_of_time:
            scope += ", in a search that was cut short"
        why = "Each round met has a proof" if found.proved else "That is evidence, and not a proof"
        print_text(f"Verdict: holds{scope}. {why}.")
        return
    wrong_claim = " A claim of cost is WRONG." if finding.overrun else ""
    print(f"Verdict: {finding.verdict.upper()}.{wrong_claim}")
    if finding.overrun:
        print_text(printable(finding.overrun.randomizer) + ".")
    print_text(finding.cause)
    example = finding.counterexample
    if example and example.transcript:
        examples.print_counterexample(example, example.transcript.header.vertices)
