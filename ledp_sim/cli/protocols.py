"""The protocols command."""

import textwrap

from ledp_sim.cli.options import Json
from ledp_sim.cli.printing import print_json, print_paragraph

_HEADINGS = {
    "cores": "Core numbers, with ledp-sim run",
    "subgraph": "A dense subgraph, with ledp-sim densest",
    "ordering": "A low out-degree ordering, with ledp-sim order",
    "number": "The number of triangles, with ledp-sim triangles",
}
_COLUMNS = {"name": "protocol", "whose": "whose", "rounds": "rounds"}


def protocols(json: Json = False) -> None:
    """List the built-in protocols, and when to choose each."""
    from ledp_sim.protocols.catalogue import list_protocols

    listed = list_protocols()
    if json:
        print_json({"protocols": listed})
        return
    widths = {key: max(len(each[key]) for each in listed) for key in _COLUMNS}

    def print_row(cells: dict[str, str], use: str) -> None:
        start = "".join(f"  {cells[key]:<{width}}" for key, width in widths.items()) + "  "
        print(textwrap.fill(use, 80, initial_indent=start, subsequent_indent=" " * len(start)))

    print_row(_COLUMNS, "when to choose it")
    for finds, heading in _HEADINGS.items():
        print(f"\n{heading}")
        for each in listed:
            if each["finds"] == finds:
                print_row(each, each["use"])
    print_paragraph(
        "Choose one with --protocol NAME. Ours are ledp-sim's own. The paper is Dhulipala, Li and "
        "Liu's (arXiv 2312.07706), whose constants need an epsilon in the tens. Rounds are the "
        "most for n vertices: sweep measures them on your graph."
    )
