"""Unpacks gzip and zip, up to a limit: a small file can unpack to more than any memory."""

import io
import zipfile
import zlib
from collections.abc import Iterator

from lscd_core.errors import InvalidInput
from lscd_core.logs.findings import Notes, finding

MIB = 2**20
MAX_UNPACKED_BYTES = 512 * MIB

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"

_GZIP_WINDOW = 16 + zlib.MAX_WBITS
_CHUNK = 1 << 14


def too_large(limit: int) -> InvalidInput:
    return InvalidInput(
        f"The file unpacks to more than the limit of {limit // MIB} MiB. Give a part of it, or unpack it "
        "and give the table itself, as CSV, to the lscd command.",
        limit=limit,
    )


def gunzip(data: bytes, limit: int, notes: Notes) -> bytes:
    """Reads every member, as `zcat` does, and as much of a cut one as there is."""
    unpacked, stream = io.BytesIO(), zlib.decompressobj(_GZIP_WINDOW)
    try:
        for start in range(0, len(data), _CHUNK):
            chunk = data[start : start + _CHUNK]
            while chunk := chunk.lstrip(b"\0") if stream.eof else chunk:
                if stream.eof:
                    stream = zlib.decompressobj(_GZIP_WINDOW)
                unpacked.write(stream.decompress(chunk))
                chunk = stream.unused_data
                if unpacked.tell() > limit:
                    raise too_large(limit)
    except zlib.error as error:
        raise InvalidInput(f"The gzip file is damaged ({error}). Copy it again from its source.") from None
    if not stream.eof:
        message = "The gzip file ends early, and was read as far as it goes."
        notes.append(finding("cut_line", message, "If there should be more, copy it again from its source."))
    return unpacked.getvalue()


def unzip(data: bytes, limit: int) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            if sum(each.file_size for each in members) > limit:
                raise too_large(limit)
            for member in members:
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError("it is packed by a rare method")
                # Asking for the stated size keeps a member that lies about it from filling the memory.
                with archive.open(member) as content:
                    yield member.filename, content.read(member.file_size + 1)
    except InvalidInput:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InvalidInput(
            f"The workbook or zip archive cannot be opened ({error}). Save it again, or as CSV."
        ) from None
