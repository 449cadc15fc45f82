"""From a file's bytes to text with plain line ends."""

import codecs
from collections.abc import Sequence
from itertools import islice

from lscd_core.errors import InvalidInput
from lscd_core.logs.findings import Notes
from lscd_core.logs.names import fold, show
from lscd_core.logs.options import option

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\xa3\x95\x80": "an ArduPilot DataFlash log",
    b"ULog\x01": "a PX4 ULog",
    b"%PDF-": "a PDF",
    b"PAR1\x15": "a Parquet file",
    b"\x89HDF": "an HDF5 file",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "cp866", "koi8_r", "mac_roman"),
]
_LINES_SAMPLED = 200
SAVE_AS_TEXT = "Save the table as CSV in UTF-8"


def decode(data: bytes | str, encoding: str | None, expected: Sequence[str], notes: Notes) -> str:
    """The text of a file. `expected` are names likely to be in it, which can tell code pages apart."""
    text = data if isinstance(data, str) else _decode_bytes(data, encoding, expected, notes)
    # A logger that loses power leaves zeros at the end, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _decode_bytes(data: bytes, encoding: str | None, expected: Sequence[str], notes: Notes) -> str:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InvalidInput(f"The file is {kind}, not a text table. {SAVE_AS_TEXT}.")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf_16(data)
    if encoding is None:
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            if _is_mostly_right(text := data.decode(errors="replace")):
                line = len(data[: error.start + 1].splitlines())
                notes.append(f"The file is UTF-8 but for a few bytes, the first at line {line}.")
                return text
            encoding = _guess_code_page(data, expected)
            notes.append(
                f"The file is not UTF-8 and was read as {encoding}. "
                f"If names look wrong, set {option('encoding')}."
            )
    try:
        if "escape" in codecs.lookup(encoding).name:  # These are for Python's literals, not for files.
            raise LookupError(encoding)
        text = data.decode(encoding)
        text.encode()  # Some codecs let lone surrogates through, which nothing later could print.
    except UnicodeError as error:
        place = f"Byte {error.start}" if isinstance(error, UnicodeDecodeError) else "The file"
        raise InvalidInput(
            f"{place} is not valid {encoding}. {SAVE_AS_TEXT}, or set {option('encoding')}."
        ) from None
    except (LookupError, ValueError):
        raise InvalidInput(f"encoding: {show(encoding)} is unknown; give one such as cp1252.") from None
    return text


def _is_mostly_right(text: str) -> bool:
    """Text in a code page is hardly ever valid UTF-8 by chance."""
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") < beyond_ascii / 5


def _unmarked_utf_16(data: bytes) -> str | None:
    """A table is mostly digits, so in UTF-16 every other byte is zero."""
    head = data[:4096].replace(b"\0" * 8, b"")  # Runs of zeros are a power cut's.
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def _guess_code_page(data: bytes, expected: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    # The digits say nothing about the code page and would drown the few letters that do.
    telling = dict.fromkeys(
        islice((line for line in data.splitlines() if not line.isascii()), _LINES_SAMPLED)
    )
    sample = b"\n".join(line[:2000] for line in telling)
    readings = {page: text for page in _CODE_PAGES if (text := _try(sample, page)) is not None}
    names = [fold(name) for name in expected if not name.isascii()]
    found = {page: sum(name in fold(text) for name in names) for page, text in readings.items()}
    if any(found.values()):
        return max(found, key=found.__getitem__)
    if "cp1252" in readings and _looks_western(readings["cp1252"]):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))


def _try(sample: bytes, page: str) -> str | None:
    try:
        return sample.decode(page)
    except UnicodeDecodeError:
        return None


def _looks_western(text: str) -> bool:
    """Accents and unit signs stand among plain letters; other scripts, misread, come in runs."""
    plain = [char.isascii() or char.isspace() for char in text]
    return all(any(three) for three in zip(plain, plain[1:], plain[2:], strict=False))
