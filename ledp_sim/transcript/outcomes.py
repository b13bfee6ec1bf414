"""What a protocol can conclude. Each outcome can check that it fits the run."""

from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, GetPydanticSchema
from pydantic_core import core_schema

from ledp_sim.datatypes.json_data import as_json
from ledp_sim.datatypes.mistakes import NAME
from ledp_sim.datatypes.model import Described, as_python
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.queries.query import Real, VertexIds, Wholes, ascending, check_length

_NOT_A_COLUMN = (
    "should be a flat list or array of numbers within 1e15 of zero: no matrix, NaN or infinity"
)
NumberList: TypeAlias = Annotated[
    Wholes | Annotated[tuple[Real, ...], Field(fail_fast=True)],
    Field(union_mode="left_to_right"),
    # Pydantic's own message would be about the first of the two types, and not about the mistake.
    GetPydanticSchema(
        lambda kind, schema_of: core_schema.custom_error_schema(
            schema_of(kind), "column", custom_error_message=_NOT_A_COLUMN
        )
    ),
]
Name: TypeAlias = Annotated[str, Field(pattern=NAME)]


class Cores(Described):
    """An outcome with an estimate of each vertex's core number and, optionally, an interval.

    Each argument is a flat list or array, in the order of the vertex numbers. Its entries must be
    finite, and within 10¹⁵ of zero. If vertices fell silent during the run, ledp-sim replaces
    their estimates with its own. A `Run` has the result as ``cores`` and ``intervals``.

    Args:
        estimates: The estimate for each vertex. It need not be a whole number.
        low: The lower end of each interval. The default is None, for no intervals.
        high: The upper end of each interval. Give both ends or neither.

    Raises:
        ValueError: An argument is not a flat list of such numbers.
        TranscriptError: When it is returned, if a list does not have one entry for each vertex, or
            only one of `low` and `high` is given.
        AbortedError: When it is returned, if `low` is above `high` for some vertex.

    Example:
        >>> from ledp_sim import Cores, CountQuery, Protocol, simulate
        >>> class AtMostDegree(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        ...         degrees = board.released().clip(min=0)
        ...         return Cores(estimates=degrees / 2, low=0 * degrees, high=degrees)
        >>> run = simulate("kite", AtMostDegree, epsilon=8, seed=1)
        >>> run.cores[3], run.intervals[3]
        (3.0, (0, 6))
    """

    kind: Literal["cores"] = "cores"
    estimates: NumberList
    low: NumberList | None = None
    high: NumberList | None = None

    def check(self, n: int) -> None:
        if (self.low is None) != (self.high is None):
            raise TranscriptError("the intervals have only one end")
        for values in (self.estimates, self.low, self.high):
            if values is not None:
                check_length(values, n)


class Subgraph(Described):
    """An outcome that names the vertices of a dense subgraph, in ascending order.

    It is scored by its density. A `Run` has the members' labels as ``subgraph``.

    Args:
        members: A list or array of at least one vertex number, ascending and without repeats.

    Raises:
        ValueError: `members` is empty, or holds something other than integers of 0 or more.
        TranscriptError: When it is returned, if the numbers do not ascend, or one is no vertex.

    Example:
        >>> import numpy as np
        >>> from ledp_sim import CountQuery, Protocol, Subgraph, simulate
        >>> class Busiest(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        ...         return Subgraph(members=np.sort(board.released().argsort()[-5:]))
        >>> sorted(simulate("karate", Busiest, epsilon=8, seed=1).subgraph)
        [0, 1, 2, 32, 33]
    """

    kind: Literal["subgraph"] = "subgraph"
    members: VertexIds = Field(min_length=1)

    def check(self, n: int) -> None:
        ascending(np.array(self.members), n)


class Ordering(Described):
    """An outcome that lists every vertex once, in an order that aims at low out-degrees.

    It is scored by its largest out-degree. A `Run` has the labels, in this order, as ``order``.

    Args:
        order: A list or array of all the vertex numbers, from the first vertex to the last.

    Raises:
        ValueError: It holds something other than integers of 0 or more.
        TranscriptError: When it is returned, if it does not name each vertex exactly once.

    Example:
        >>> from ledp_sim import CountQuery, Ordering, Protocol, simulate
        >>> class ByDegree(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        ...         return Ordering(order=board.released().argsort(kind="stable"))
        >>> simulate("kite", ByDegree, epsilon=8, seed=1).order
        [9, 8, 2, 4, 7, 0, 1, 5, 6, 3]
    """

    kind: Literal["ordering"] = "ordering"
    order: VertexIds

    def check(self, n: int) -> None:
        check_length(self.order, n)
        ascending(np.sort(self.order), n)


class Number(Described):
    """An outcome that is one number for the whole graph.

    To have it scored, define `Protocol.exact_answer`. A `Run` has the number as ``value``.

    Args:
        value: An integer or a float, less than 10³⁰⁰ in size.
        name: What the number is, and its key in ``--json``. It has up to 40 lower-case letters,
            digits and underscores, and starts with a letter. Default: "value".

    Raises:
        ValueError: `value` is not a finite number, or `name` is not of that form.
        AbortedError: When it is returned, if `name` is one of ledp-sim's own keys, such as
            "rounds", "epsilon" or "mean_error".
        TranscriptError: When it is returned, if `value` is too large.

    Example:
        >>> from ledp_sim import CountQuery, Number, Protocol, simulate
        >>> class MaxDegree(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        ...         return Number(name="max_degree", value=board.released().max())
        >>> run = simulate("karate", MaxDegree, epsilon=8, seed=1)
        >>> run.value, run.summary()["max_degree"]
        (17, 17)
    """

    kind: Literal["number"] = "number"
    name: Name = "value"
    value: Annotated[int | float, BeforeValidator(as_python)]

    def check(self, n: int) -> None:
        if not abs(self.value) < 1e300:
            raise TranscriptError("the number is too large")


class Values(Described):
    """An outcome that is one number for each vertex.

    To have it scored, define `Protocol.exact_answer`. A `Run` has the numbers as ``values``, by
    the vertices' labels.

    Args:
        values: A flat list or array, in the order of the vertex numbers. Its entries must be
            finite, and within 10¹⁵ of zero.
        name: What the numbers are, and the heading of their column. It has the same form as the
            name of a `Number`. It cannot be "vertex", "stop_round", "silent_round" or "history".
            Default: "value".

    Raises:
        ValueError: `values` is not a flat list of such numbers, or `name` is not of that form.
        TranscriptError: When it is returned, if there is not one value for each vertex, or `name`
            is taken. The name "silent_round" raises `AbortedError` instead.

    Example:
        >>> from ledp_sim import CountQuery, Protocol, Values, simulate
        >>> class Degrees(Protocol):
        ...     def run(self, board):
        ...         yield CountQuery(neighbours="all", epsilon=self.epsilon_share(0.5))
        ...         return Values(name="degree", values=board.released())
        >>> simulate("florentine", Degrees, epsilon=8, seed=1).values["Medici"]
        6
    """

    kind: Literal["values"] = "values"
    name: Name = "value"
    values: NumberList

    def check(self, n: int) -> None:
        if self.name in ("vertex", "stop_round", "history"):
            raise TranscriptError(f"the name {self.name} is taken")
        check_length(self.values, n)


class Data(Described):
    """An outcome of any other shape, which is kept as JSON.

    To have it scored, define `Protocol.score_outcome`. A `Run` has the result as ``data``.

    Args:
        data: Dictionaries, lists, tuples, arrays, numbers, strings, booleans and None, nested at
            most 64 deep. Arrays and tuples become lists. Keys must be strings or integers, and
            become strings. Floats must be finite, and integers within 10¹⁵ of zero.
        name: What the data is. It has the same form as the name of a `Number`. Default: "data".

    Raises:
        ValueError: `data` holds anything else, such as a set or NaN, or `name` is not of that form.

    Example:
        >>> import numpy as np
        >>> from ledp_sim import Data
        >>> Data(name="histogram", data={"counts": np.array([4, 0, 6]), 2: (0.5, None)}).data
        {'counts': [4, 0, 6], '2': [0.5, None]}
    """

    kind: Literal["data"] = "data"
    name: Name = "data"
    data: Annotated[Any, AfterValidator(lambda given: as_json(given))]

    def check(self, n: int) -> None:
        """Any shape will do."""


Outcome: TypeAlias = Cores | Subgraph | Ordering | Number | Values | Data
