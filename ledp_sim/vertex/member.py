"""A vertex as a state machine with no I/O. It reads text, writes text, and trusts nobody.

Proof: docs/explanation/proofs/members.md.
"""

import hashlib
from collections.abc import Hashable, Iterable
from contextvars import copy_context
from fractions import Fraction
from typing import Any

from ledp_sim import limits
from ledp_sim.board import Board
from ledp_sim.datatypes.model import as_python, exact
from ledp_sim.datatypes.text import did_you_mean, quoted
from ledp_sim.errors import (
    CodeError,
    InputError,
    LedpError,
    RefusalError,
    TranscriptError,
    WrongTypeError,
)
from ledp_sim.randomizers.law import clipping
from ledp_sim.transcript.bookkeeper import Bookkeeper
from ledp_sim.transcript.messages import Ask, CuratorsLine, Reply, Said, parsed
from ledp_sim.transcript.queries import (
    AnyQuery,
    Bits,
    PairsQuery,
    ReleaseQuery,
    Stops,
    ThresholdQuery,
)
from ledp_sim.transcript.queries.release import built_in_release
from ledp_sim.transcript.records import Header, Result, Round, Stage, encode
from ledp_sim.transcript.refusals import round_name, why_refused
from ledp_sim.vertex.noise import checked_seed, vertex_keys
from ledp_sim.vertex.vertex import Vertex


class Member:
    """One vertex, which holds its own list and hears from the curator only as text.

    Give `receive` each line of a run, and send back what it returns. The member keeps a board of
    its own, and validates and prices each query itself. Whatever it is sent, its replies reveal at
    most `epsilon` about any one of its neighbours. It runs no code that it is sent.

    A member takes part in one run. docs/how-to/be-a-member.md shows it at work, and
    docs/explanation/proofs/members.md says what a dishonest curator can gain.

    Args:
        label: its own label, as in the run's header. Labels are compared as text.
        neighbours: the labels of its neighbours, as a list or any other collection.
        epsilon: the largest budget that it agrees to, a number from 0.001 to 1e9.
        seed: an integer, with which it answers as in `simulate`. It is for tests: whoever knows it
            can remove the noise. By default the noise comes from the operating system.
        protocol: the one protocol that it agrees to, as for `simulate`. A run must have its
            parameters, but may have any epsilon up to `epsilon`. The member runs that code, and so
            must trust it. By default it answers any query that needs no code of a user's.

    Attributes:
        unlisted: once the header has come, the labels in `neighbours` that it leaves out, since
            they are no other vertex's there. They are private, so they cause no refusal.
        result: the run's last record, with the ``outcome``. It is None until that line comes.
            Without `protocol`, it is only the curator's word.

    Raises:
        InputError: an argument is not as above.

    Example:
        >>> from ledp_sim import Member, simulate
        >>> run = simulate([("Ann", "Bo"), ("Bo", "Cy")], "degree", epsilon=4, seed=1)
        >>> header, round_, result = run.transcript.to_bytes().decode().splitlines()
        >>> bo = Member("Bo", ["Ann", "Cy"], epsilon=4, seed=1)
        >>> bo.receive(header)
        >>> query = '{"kind":"count","neighbours":"all","epsilon":"2"}'
        >>> bo.receive('{"type":"ask","round":1,"query":%s}' % query)
        '{"type":"reply","round":1,"answer":2}'
        >>> bo.receive(round_), bo.receive(result), bo.spent
        (None, None, 4.0)
    """

    _header: Header

    def __init__(
        self,
        label: Hashable,
        neighbours: Iterable[Hashable],
        epsilon: float,
        seed: int | None = None,
        *,
        protocol: Any = None,
    ) -> None:
        if isinstance(neighbours, str | bytes) or not isinstance(neighbours, Iterable):
            raise WrongTypeError("Give its neighbours as a list of labels, as in ['Ann', 'Bo'].")
        least, most = limits.SMALLEST_EPSILON, limits.LARGEST_EPSILON
        if not (
            isinstance(as_python(epsilon), int | float | Fraction) and least <= epsilon <= most
        ):
            raise InputError(f"epsilon is a number from {least} to {most:g}, unlike {epsilon!r}.")
        self._label = str(label)
        self._neighbours = set(map(str, neighbours))
        self._epsilon = float(epsilon)
        self._seed = checked_seed(seed)
        self._follower = None
        if protocol is not None:
            from ledp_sim.curator.following import Follower  # Its owner has chosen to trust more.

            self._follower = Follower(protocol)
        self._vertex: Vertex | None = None  # Until the header comes.
        self._keeper = Bookkeeper(0)
        self._query: AnyQuery | None = None  # That of the next round, once it is paid for.
        self._said: Said | None = None  # Its answer to that query.
        self._lanes = 1  # And all that a run or any stage has beyond its first, since boards stay.
        self._lines = hashlib.sha256()
        self._refusal: str | None = None
        self.unlisted: list[str] = []
        self.result: Result | None = None

    @property
    def spent(self) -> float:
        """The epsilon that the queries which it has accepted cost an edge."""
        return float(self._vertex.spent) if self._vertex else 0.0

    @property
    def fingerprint(self) -> str:
        """The SHA-256 of the transcript's lines so far, in hexadecimal.

        Members who have the result, and show the same fingerprint, were shown the same board.
        """
        return self._lines.hexdigest()

    def receive(self, text: str | bytes) -> str | None:
        """Take one line from the curator. docs/reference/transcripts.md describes the lines.

        Args:
            text: the header, an ask, a round, a stage or a result, in at most 2 million characters.

        Returns:
            Its reply, as one line of JSON, if this is an ask that it has to answer. Otherwise None.

        Raises:
            RefusalError: the line is malformed or out of turn, would overspend, needs code that
                the member lacks, or is not what it saw and said. It then refuses all later lines.
            InputError: `text` is neither text nor bytes.
        """
        if not isinstance(text, str | bytes):
            raise WrongTypeError("receive takes one line of text, such as json.dumps gives.")
        if self._refusal:
            raise RefusalError(self._refusal)
        if len(text) <= limits.MESSAGE_CHARACTERS and not text.strip():
            return None
        # It stays closed if anything else goes wrong halfway, such as an interrupt.
        self._refusal = f"Vertex {quoted(self._label)} was cut short, and answers no more."
        what = "a line"
        try:
            line = parsed(text, CuratorsLine)
            what = f"the {line.type}"
            if isinstance(line, Ask | Round):
                what = round_name(self._keeper.current.board, line.round)
            reply = self._take(line)
        except LedpError as error:
            why = f": {error}." if isinstance(error, TranscriptError) else f". {error}"
            if isinstance(error, RefusalError) and self._vertex:
                why += why_refused(self._query, self._keeper.current.board, self._header)
            if isinstance(error, CodeError):  # Its words may tell of the list, or of this machine.
                why = ": the code for it failed. In Python, this error's cause says how."
            self._refusal = f"Vertex {quoted(self._label)} refused {what}{why}"
            raise RefusalError(self._refusal) from error
        self._refusal = None
        return reply

    def _take(self, line: CuratorsLine) -> str | None:
        if self.result is not None:
            raise TranscriptError("the run has ended")
        if isinstance(line, Header) != (self._vertex is None):
            raise TranscriptError("a run has one header, and it comes first")
        if isinstance(line, Ask):
            self._open_round(line)
            # Asked the same again, it says the same again, which tells nothing new.
            if self._said is None:
                return None
            return Reply(round=line.round, answer=self._said).model_dump_json()
        if isinstance(line, Header):
            self._start(line)
        elif isinstance(line, Round):
            self._post(line)
        else:
            self._begin_or_end(line)
        self._lines.update(encode(line))
        return None

    def _start(self, header: Header) -> None:
        numbers = {label: number for number, label in enumerate(header.vertices)}
        if not header.private:
            raise TranscriptError("the run is not private")
        if header.epsilon > self._epsilon:
            raise TranscriptError(
                f"its epsilon is {header.epsilon}, and {self._epsilon} is allowed"
            )
        if len(numbers) < len(header.vertices):
            raise TranscriptError("two vertices have the same label")
        if self._label not in numbers:
            raise RefusalError(f"It is not listed there.{did_you_mean(self._label, numbers)}")
        if self._follower:
            self._follower.start(header)
        n, number = len(numbers), numbers.pop(self._label)
        self.unlisted = sorted(self._neighbours - numbers.keys())
        neighbours = [numbers[label] for label in self._neighbours if label in numbers]
        key = vertex_keys(self._seed, number + 1, number).tobytes()
        self._header = header
        self._keeper = Bookkeeper(n, header.version, header.coin_seed)
        self._vertex = Vertex(number, neighbours, key, exact(header.epsilon))

    def _begin_or_end(self, line: Stage | Result) -> None:
        assert self._vertex is not None
        if self._query is not None:
            raise TranscriptError("the round that was asked last has not been posted")
        if self._follower and self._follower.next(line) != line:
            raise TranscriptError("it is not what the protocol gives on this vertex's board")
        self._keeper.post(line)
        self._vertex.on(self._keeper.current.board)
        self.result = self._keeper.board.result

    def _open_round(self, line: Ask | Round) -> AnyQuery:
        """Pay for the round's one query, and answer it if this is an ask for this vertex."""
        assert self._vertex is not None
        vertex, board = self._vertex, self._keeper.current.board
        if line.round != board.next_round:
            raise TranscriptError(f"round {board.next_round} is due")
        if self._query is None:
            query = self._query = self._with_code(line.query, board)
            may_answer = isinstance(line, Ask) and vertex.number not in board.absent
            if may_answer and vertex.number in query.parties(board, line.round):
                context = copy_context()
                context.run(clipping.set, True)
                answers = query.join([context.run(vertex.answer, query, board)])
                self._said = _said_in(answers, vertex.number, 0)
            else:
                vertex.charged(query, board)
        elif line.query != self._query:
            raise TranscriptError("its query is not the one that was asked")
        return self._query

    def _post(self, record: Round) -> None:
        assert self._vertex is not None
        posted = self._keeper.add(self._open_round(record), record.answers, record.silent)
        number, answered = self._vertex.number, self._keeper.current.board.parties().tolist()
        if number in answered:
            place = number if isinstance(record.answers, Bits) else answered.index(number)
            if _said_in(record.answers, number, place) != self._said:
                truth = "gave another" if self._said is not None else "got no ask for it"
                raise TranscriptError(f"it has an answer for this vertex, which {truth}")
        if self._follower:
            self._follower.post(posted)
        self._query = self._said = None

    def _with_code(self, query: AnyQuery, board: Board) -> AnyQuery:
        """The same query, made from code that the member itself holds."""
        if isinstance(query, ThresholdQuery) and not board.peeling:
            self._lanes += len(query.thresholds) - 1
        if self._lanes * board.n > limits.MEMBER_INSTANCES:
            raise TranscriptError(f"lanes times vertices exceeds {limits.MEMBER_INSTANCES:,}")
        if isinstance(query, PairsQuery) and board.n > limits.RANDOMIZED_RESPONSE_VERTICES:
            raise TranscriptError("it has too many pairs")
        own: AnyQuery | Stage | Result = query
        if self._follower:
            own = self._follower.next(query)
        elif isinstance(query, ReleaseQuery) and (kind := built_in_release(query.name)):
            own = ReleaseQuery.of(board, kind(**query.parameters))
        if isinstance(own, Stage | Result) or own != query:
            raise TranscriptError("its query is not what the member's own code gives on its board")
        if own.lacks_code:
            raise TranscriptError("it needs a user's code, and its owner has named no protocol")
        return own


def _said_in(answers: Any, vertex: int, place: int) -> Said:
    """What a vertex says in these answers, among which its own has that place."""
    if isinstance(answers, Stops):
        return tuple("stop" if vertex in lane else "stay" for lane in answers.sets)
    if isinstance(answers, Bits):
        return answers.rows[place]
    numbers = answers.array[place]
    return tuple(numbers.tolist()) if numbers.ndim else int(numbers)
