"""How a transcript and a round look in a notebook."""

from collections.abc import Sequence
from typing import Any

from ledp_sim.datatypes.text import first_few, shortened
from ledp_sim.datatypes.words import count, figure, output_in_words
from ledp_sim.pictures.cards import card
from ledp_sim.pictures.charts import histogram, in_a_row
from ledp_sim.transcript.descriptions.answers import Output, form_of
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.records import Round
from ledp_sim.transcript.summary import stages_in_words, summarize
from ledp_sim.transcript.walking import placed_rounds

_MOST_NAMED = 12
_LONGEST = 30  # Characters, of an answer. A label may have twice as many.


def run_card(title: str, transcript: Any, **more: object) -> str:
    """For a run or its `Transcript`, whose file imports this one. `title` is in angle brackets."""
    board, header = transcript.board, transcript.header
    figures, records = summarize(transcript), transcript.rounds
    result = transcript.result and description_of_outcome(transcript.result.outcome)
    claim = ", as its author claims" if transcript.claimed else ""
    spent = f"epsilon {float(board.spent):.4g} of {header.epsilon:g}{claim}"
    facts = {
        "result": result.words if result else "none yet",
        "spent": spent if header.private else "NOT PRIVATE",
        **dict(stages_in_words(board)),
        "messages": f"{figures['messages']:,}, with {count(figures['bits'], 'bit')} in all",
        "first query": records[0].query.describe() if records else None,
        "last query": records[-1].query.describe() if records[1:] else None,
        "fell silent": figures.get("dropped"),
    }
    asked = [own.asked[record.round - 1] for _, own, record in placed_rounds(board)]
    rounds = asked and in_a_row("round", "vertices that answered", asked)
    charts = [chart for chart in (rounds, result and result.chart(board)) if chart]
    return card(title[1:-1], facts | more, charts)


def _listed(items: Sequence[str]) -> str:
    return first_few(items, lambda item: shortened(item, 2 * _LONGEST), _MOST_NAMED)


def tuple_card(
    parties: Sequence[str], randomizer: str, spent: float | None, outputs: Sequence[Output]
) -> str:
    facts = {
        "parties": count(len(parties), "vertex", "vertices"),
        "randomizer": randomizer,
        "newly spent": "no guarantee" if spent is None else f"epsilon {figure(spent)}",
    }
    pairs = list(zip(parties, outputs, strict=True))
    if all(said in ("stay", "stop", "silent") for said in outputs):
        for word in sorted(set(outputs), key=str, reverse=True):
            who = [party for party, said in pairs if said == word]
            facts[f"{len(who):,} {word}"] = _listed(who)
    else:
        facts["outputs"] = _listed([f"{v}: {output_in_words(said, _LONGEST)}" for v, said in pairs])
    numbers = [said for said in outputs if isinstance(said, int | float)]
    return card("A round", facts, [histogram("answer", numbers)] if numbers else [])


def record_card(record: Round) -> str:
    """A record does not know the vertices' labels."""
    form = form_of(record)
    said = form.said(record)
    facts = {
        "query": record.query.describe(),
        form.noun: f"{len(said):,}",
        "silent": len(record.silent) or None,
        "with labels": f"transcript.expand({record.round})",
    }
    has_numbers = said.size and said.dtype.kind in "if"
    charts = [histogram("value", said)._replace(y_name="numbers")] if has_numbers else []
    return card(f"Round {record.round:,}", facts, charts)
