"""Writing a transcript record by record, so that a finished round survives whatever follows."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ledp_sim.files.output import OutputFile, check_outputs, open_output
from ledp_sim.files.source import PathLike
from ledp_sim.transcript.records import Record, encode

_GZIP_FRAMING = 31  # zlib's code for its largest window, with a gzip header.


class Writer:
    def __init__(self, output: OutputFile, *, gzipped: bool) -> None:
        self.path = output.path
        self._output = output
        # Unlike the gzip module, this puts no time or file name in the header.
        self._gzip = zlib.compressobj(1, wbits=_GZIP_FRAMING) if gzipped else None

    def write(self, record: Record) -> None:
        data = encode(record)
        if self._gzip:
            data = self._gzip.compress(data) + self._gzip.flush(zlib.Z_SYNC_FLUSH)
        self._output.write(data)

    def finish(self) -> None:
        if self._gzip:
            self._output.write(self._gzip.flush())


@contextmanager
def open_writer(path: PathLike) -> Iterator[Writer]:
    """If `path` exists, records go to a file beside it, which replaces it only on success."""
    check_outputs([path])
    with open_output(path, keep_partial=True) as output:
        writer = Writer(output, gzipped=os.fspath(path).lower().endswith(".gz"))
        yield writer
        writer.finish()
