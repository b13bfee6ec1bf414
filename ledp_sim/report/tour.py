"""The tour: one HTML file that teaches the model on a toy graph. Its script runs live."""

from ledp_sim.files.output import write_file
from ledp_sim.files.source import PathLike
from ledp_sim.report.bundle import page_of


def write_tour(path: PathLike) -> None:
    write_file(path, page_of("tour").encode())
