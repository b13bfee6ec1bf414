"""Choosing between a format's vertex ids and its optional names."""

from collections.abc import Mapping

from ledp_sim.reading.formats.input import Input


def labels_by_id(file: Input, names: Mapping[str, str | None]) -> dict[str, str]:
    """Each vertex's name, or its id if it has none. Ids alone if names would merge vertices."""
    labels = {id_: name or id_ for id_, name in names.items()}
    if len(set(labels.values())) == len(labels):
        return labels
    file.notes.append("names repeat, so vertices are labelled by id")
    return {id_: id_ for id_ in names}
