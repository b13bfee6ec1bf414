"""What a protocol yields to have another one run as its stage."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NoReturn, Self


@dataclass(frozen=True)
class StageCall:
    """The arguments of `Protocol.stage`. The curator checks them, and sends back the outcome."""

    protocol: Any
    share: Any
    parameters: dict[str, Any]

    def __iter__(self) -> Generator[Self, Any, Any]:
        return (yield self)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"A stage has no {name} until it has run. Write outcome = yield from self.stage(...)."
        )
