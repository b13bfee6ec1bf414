"""A second run of the protocol beside the first, over the same answers."""

from typing import Any

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.search.probe import Probe
from ledp_sim.audits.verdict import HOLDS, Finding
from ledp_sim.curator.curator import Curator
from ledp_sim.errors import USE_COINS_AND_FIELDS
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.queries import ReleaseQuery
from ledp_sim.transcript.records import Result, Round, Stage
from ledp_sim.transcript.refusals import round_name
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import records_of
from ledp_sim.usercode.blame import place_and_cause, place_of


class Twin:
    """It ends if it goes another way."""

    def __init__(self, transcript: Transcript, protocol: Protocol) -> None:
        self._transcript = transcript
        self._curator = Curator.replaying(protocol, transcript.header)
        self._records = records_of(transcript.board)
        self._step: Any = None  # Its latest.
        self.finding = HOLDS

    def at(self, probe: Probe) -> Probe | None:
        """Takes it up to the probe's query. That must be the next of the run's own."""
        self._through_stages()
        what = f"asks something else in round {probe.board.next_round}"
        self._expect(probe.query, what)
        if not self.finding.holds:
            return None
        twin = Probe(self._transcript, self._step, self._curator.board)
        if isinstance(twin.query, ReleaseQuery):
            same = map(np.array_equal, _noise_and_costs(probe), _noise_and_costs(twin))
            if not all(same):
                self._differs(what)
        return twin if self.finding.holds else None

    def post(self, record: Round) -> None:
        if self.finding.holds:
            self._curator.keeper.post(record.model_copy(update={"query": self._step}))

    def finish(self) -> None:
        self._through_stages()
        if self._transcript.result:
            self._expect(self._transcript.result, "ends with another result")

    def _through_stages(self) -> None:
        for record in self._records:
            if not isinstance(record, Round):
                self._expect(record, "begins or ends a stage in another way")
            elif self._curator.board.outer:
                self._expect(
                    record.query, f"asks something else in {round_name(self._curator.board)}"
                )
                self.post(record)
            else:
                return

    def _expect(self, expected: object, what: str) -> None:
        if not self.finding.holds:
            return
        try:
            self._step = self._curator.next(beside=expected)
            if self._step != expected:
                self._differs(what)
            elif isinstance(self._step, Stage | Result):
                self._curator.record(self._step)
        except Exception as error:
            self._differs(f"fails ({place_and_cause(error)})")

    def _differs(self, what: str) -> None:
        cause = (
            f"{place_of(self._curator.protocol.run)}: given the same answers again, the protocol "
            f"{what}. So it depends on more than its fields and the board: on something that a "
            "randomizer kept of a list, which would be a leak, on random numbers, or on a file "
            f"that has changed. {USE_COINS_AND_FIELDS}"
        )
        self.finding = Finding("undecided", cause)


def _noise_and_costs(probe: Probe) -> tuple[Any, Any]:
    return chances_under(probe.plan.law).rates, probe.plan.own
