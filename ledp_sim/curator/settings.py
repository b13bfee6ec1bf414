"""Choosing a protocol: by name, or from a TOML file, a user's code or a transcript's header."""

import inspect
import json
import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import TypeAdapter, ValidationError

from ledp_sim import limits
from ledp_sim.datatypes.mistakes import as_input_error
from ledp_sim.datatypes.model import as_python, fields_of, is_ours
from ledp_sim.datatypes.text import did_you_mean, quoted, quoted_path
from ledp_sim.errors import InputError, TranscriptError
from ledp_sim.files.decoding import utf8_chunks
from ledp_sim.files.source import PathLike, open_source
from ledp_sim.protocols.broken import BrokenPeel
from ledp_sim.protocols.by_hand import ByHand
from ledp_sim.protocols.catalogue import BUILT_IN
from ledp_sim.protocols.names import OUR_NAMES, class_named, former_names
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.records import PROTOCOL_NAME, Header, Stage
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode import loading

ProtocolLike: TypeAlias = PathLike | Protocol | type[Protocol]

FILE_VERSION = 1


def choose_protocol(
    protocol: ProtocolLike, typed: Mapping[str, str] | None = None, /, **overrides: object
) -> Protocol:
    """A validated protocol.

    Its settings are replaced by those in `typed`, which are text from the command line, and by the
    overrides that are not None.
    """
    kind, settings = resolve(protocol)
    given = {key: as_python(value) for key, value in overrides.items() if value is not None}
    for key, text in (typed or {}).items():
        if key in given:
            raise InputError(f"{key} is given twice: by its own flag, and by --set.")
        given[key] = from_text(kind, key, text)
    named = _without_preset(protocol)[1]
    if named and given.get("preset", named) != named:
        raise InputError(f"There are two presets: {quoted(named)} and {quoted(given['preset'])}.")
    return build(kind, settings | given)


def resolve(protocol: ProtocolLike) -> tuple[type[Protocol], dict[str, object]]:
    """The protocol's class, and the settings that come with it.

    Code is imported only if the user names it here, and never because a TOML file does.
    """
    if isinstance(protocol, Protocol):
        return type(protocol), fields_of(protocol)
    if isinstance(protocol, type):
        return _checked_class(protocol, protocol.__name__), {}
    if not isinstance(protocol, str | os.PathLike):
        raise InputError(f"{quoted(protocol)} is not a protocol name, a file or a Protocol object.")
    plain, preset = _without_preset(protocol)
    if preset is not None:
        kind, settings = resolve(plain)
        return kind, settings | {"preset": preset}
    text = os.fspath(protocol)
    if text.lower().endswith(".py"):
        raise InputError(f"Name the class too, as in {quoted_path(text + ':MyProtocol')}.")
    if text.lower().endswith(".toml") or not (isinstance(protocol, str) or ".py:" in text):
        return resolve(_read_file(protocol))
    if ":" in text:
        return _checked_class(loading.load(text), text), {}
    return _class_for_name(text), {}


def _without_preset(protocol: ProtocolLike) -> tuple[ProtocolLike, str | None]:
    """A name, a file or FILE.py:Class may be followed by :PRESET."""
    if isinstance(protocol, str):
        name, _, preset = protocol.rpartition(":")
        if name and (name in OUR_NAMES or preset in ("tuned", "paper")):
            return name, preset
    return protocol, None


def files_of(protocol: ProtocolLike | None) -> list[object]:
    """The files that a choice of protocol reads, which no output may replace."""
    if protocol is None:
        return []
    return [_without_preset(protocol)[0], *loading.source_files(resolve(protocol)[0])]


def recorded_kind(header: Header | Stage, protocol: ProtocolLike | None = None) -> type[Protocol]:
    """The class that a transcript comes from: the given one, or a known one of its name."""
    name = quoted(header.protocol)
    kind = class_named(header.protocol) if protocol is None else resolve(protocol)[0]
    if header.protocol == ByHand.name and kind and not is_ours(kind):
        return ByHand  # That code is for its stages, and has now been loaded.
    if kind is None:
        what = "has a stage of" if isinstance(header, Stage) else "comes from"
        raise InputError(
            f"The transcript {what} the protocol {name}, which is not built in. Name the "
            "code that defines it with --protocol FILE.py:Class, or import it in Python."
        )
    if header.protocol not in {kind.name, *former_names(kind)}:
        raise InputError(f"The transcript comes from the protocol {name}, not {quoted(kind.name)}.")
    return _checked_class(kind, kind.name)


def recorded_protocol(header: Header | Stage, kind: type[Protocol]) -> Protocol:
    computed = kind.__pydantic_computed_fields__
    name_of = {field.serialization_alias: name for name, field in kind.model_fields.items()}
    name_of |= {name: name for name in kind.model_fields}
    given = {name_of.get(k, k): v for k, v in header.parameters.items() if k not in computed}
    return build(kind, given | {"epsilon": header.epsilon})


def check_recorded(header: Header, protocol: ProtocolLike | None, typed: Mapping[str, str]) -> None:
    """Raises TranscriptError unless the run was made with these settings."""
    if not typed:
        return
    recorded = recorded_protocol(header, recorded_kind(header, protocol))
    expected = choose_protocol(recorded, typed)
    for key in typed:
        if (found := getattr(recorded, key)) != getattr(expected, key):
            raise TranscriptError(
                f"The run had {key} = {quoted(found)}, and --set expects {quoted(typed[key])}."
            )


def known_protocol(transcript: Transcript, protocol: ProtocolLike | None) -> Protocol | None:
    """The recorded protocol, or None if its code was neither given nor imported."""
    header = transcript.header
    protocol = protocol or transcript.protocol
    if protocol is None:
        kind = class_named(header.protocol)
        # Release 0.2.0 recorded a user's copy of one of ours under our name.
        if kind is None or (is_ours(kind) and transcript.claimed):
            return None
    return recorded_protocol(header, recorded_kind(header, protocol))


def _class_for_name(name: object) -> type[Protocol]:
    if isinstance(name, str) and name != BrokenPeel.name and (kind := class_named(name)):
        return _checked_class(kind, name)
    near = did_you_mean(name, (known.name for known in BUILT_IN))
    raise InputError(
        f"There is no protocol {quoted(name)}.{near} Choose one that ledp-sim protocols lists, "
        "a .toml file, or FILE.py:Class."
    )


def _checked_class(found: object, name: str) -> type[Protocol]:
    if not (isinstance(found, type) and issubclass(found, Protocol)):
        raise InputError(f"{quoted_path(name)} is not a subclass of ledp_sim.Protocol.")
    if inspect.isabstract(found):
        raise InputError(f"{quoted_path(name)} has no method run.")
    if not re.fullmatch(PROTOCOL_NAME, found.name):
        raise InputError(
            f"A protocol cannot have the name {quoted(found.name)}. Use up to 64 ASCII letters, "
            "digits, dots, hyphens and underscores, starting with a letter or a digit."
        )
    return found


def check_settings(
    kind: type[Protocol], keys: Iterable[str], other_names: Iterable[str] = ()
) -> None:
    """Raises InputError for a key that is no field. One of `other_names` may have been meant."""
    if unknown := set(keys) - kind.model_fields.keys():
        key = min(unknown)
        known = f"Its settings are {', '.join(kind.model_fields)}."
        near = did_you_mean(key, [*kind.model_fields, *other_names])
        raise InputError(f"{kind.name} has no setting {quoted(key)}.{near} {known}")


def from_text(kind: type[Protocol], key: str, text: str) -> object:
    """Convert a setting from the text on the command line to the type of its field."""
    check_settings(kind, [key])
    annotation: Any = kind.model_fields[key].annotation
    adapter = TypeAdapter(annotation)
    readings = [None, text] if text.lower() in ("none", "null") else [text]
    for reading in readings:
        with suppress(ValidationError):
            return adapter.validate_python(reading)
    with suppress(ValueError):
        return json.loads(text)  # For a choice among numbers, or for `build` to explain.
    return text


def build(kind: type[Protocol], settings: Mapping[str, object]) -> Protocol:
    check_settings(kind, settings)
    with as_input_error(f"setting for {kind.name}"):
        return kind.model_validate(settings, strict=kind in BUILT_IN)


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
        return build(_class_for_name(settings.pop("protocol")), settings)
