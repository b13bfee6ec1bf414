"""Choosing a protocol: by name, from a TOML file, or from a transcript's header."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
from pydantic import ValidationError

from ledp_sim import limits
from ledp_sim.errors import InputError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.model import first_problem
from ledp_sim.protocols.broken import BrokenPeel
from ledp_sim.protocols.degree import Degree
from ledp_sim.protocols.densest import Densest
from ledp_sim.protocols.levels import Levels
from ledp_sim.protocols.levels_2022 import Levels2022
from ledp_sim.protocols.levels_parallel import LevelsParallel
from ledp_sim.protocols.order import Order
from ledp_sim.protocols.peel import Peel
from ledp_sim.protocols.protocol import PROTOCOLS, Protocol
from ledp_sim.protocols.randomized_response import RandomizedResponse
from ledp_sim.text import quoted
from ledp_sim.transcript.records import Header

ProtocolLike: TypeAlias = PathLike | Protocol

BUILT_IN = (Peel, Levels, LevelsParallel, Degree, RandomizedResponse, Levels2022, Densest, Order)
FILE_VERSION = 1


def choose_protocol(protocol: ProtocolLike, **overrides: object) -> Protocol:
    """A validated protocol. Overrides that are not None replace its settings."""
    given = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in overrides.items()
        if value is not None
    }
    if isinstance(protocol, Protocol):
        return _build(type(protocol), dict(protocol) | given)
    if not isinstance(protocol, str | os.PathLike):
        raise InputError(f"{quoted(protocol)} is not a protocol name, a file or a Protocol object.")
    if isinstance(protocol, str) and not protocol.lower().endswith(".toml"):
        return _build(_named(protocol), given)
    return choose_protocol(_read_file(protocol), **given)


def recorded_protocol(header: Header) -> Protocol:
    if header.protocol not in PROTOCOLS:
        raise InputError(
            f"The transcript comes from the protocol {quoted(header.protocol)}, which is not built "
            "in. Import the class that defines it, and call ledp_sim.verify from Python."
        )
    return _build(PROTOCOLS[header.protocol], header.parameters | {"epsilon": header.epsilon})


def _named(name: object) -> type[Protocol]:
    if isinstance(name, str) and name in PROTOCOLS and name != BrokenPeel.name:
        return PROTOCOLS[name]
    names = ", ".join(known.name for known in BUILT_IN)
    raise InputError(f"There is no protocol {quoted(name)}. Choose {names}, or a .toml file.")


def _build(kind: type[Protocol], settings: Mapping[str, object]) -> Protocol:
    for key in sorted(settings.keys() - kind.model_fields.keys()):
        known = ", ".join(kind.model_fields)
        raise InputError(f"{kind.name} has no setting {quoted(key)}. Its settings are {known}.")
    try:
        return kind.model_validate(settings, strict=kind in BUILT_IN)
    except ValidationError as error:
        raise InputError(f"Bad setting for {kind.name}: {first_problem(error)}.") from None


def _read_file(path: PathLike) -> Protocol:
    with open_source(Path(path)) as source:
        data = b""
        for chunk in utf8_chunks(source):
            data += chunk
            if len(data) > limits.PROTOCOL_FILE_BYTES:
                limit = limits.PROTOCOL_FILE_BYTES >> 10
                raise InputError(f"a protocol file may have at most {limit} kB.")
        try:
            # Bytes that are not UTF-8 can only be in comments: every valid value is ASCII.
            settings = tomllib.loads("\n".join(data.decode(errors="replace").splitlines()))
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not valid TOML ({error}).") from None
        version = settings.pop("version", FILE_VERSION)
        if version != FILE_VERSION:
            newer = isinstance(version, int) and version > FILE_VERSION
            remedy = "Upgrade ledp-sim." if newer else "Write it without quotes."
            raise InputError(f"its version should be the number {FILE_VERSION}. {remedy}")
        if "protocol" not in settings:
            raise InputError('it names no protocol. Add a line such as: protocol = "peel"')
        return _build(_named(settings.pop("protocol")), settings)
