"""Writing a transcript record by record, so that a finished round survives whatever follows."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ledp_sim.datatypes.text import quoted_path
from ledp_sim.files.output import check_outputs, open_output
from ledp_sim.files.source import PathLike
from ledp_sim.transcript.records import Record, encode

_GZIP_FRAMING = 31  # zlib's code for its largest window, with a gzip header.


@contextmanager
def open_writer(path: PathLike) -> Iterator[Callable[[Record], None]]:
    """Gives a function that writes one record.

    If `path` exists, records go to a file beside it, which replaces it only on success.
    """
    check_outputs([path])
    is_gzipped = os.fspath(path).lower().endswith(".gz")
    # Unlike the gzip module, this puts no time or file name in the header.
    gzip = zlib.compressobj(1, wbits=_GZIP_FRAMING) if is_gzipped else None
    with open_output(path, keep_partial=True) as output:

        def write(record: Record) -> None:
            line = encode(record)
            output.write(gzip.compress(line) + gzip.flush(zlib.Z_SYNC_FLUSH) if gzip else line)

        try:
            yield write
        except BaseException as error:
            error.add_note(f"The finished rounds are in {quoted_path(output.path)}.")
            raise
        if gzip:
            output.write(gzip.flush())
