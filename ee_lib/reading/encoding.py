"""Turn the bytes of a text file into text."""

import codecs
import re
from contextlib import suppress

import charset_normalizer

from .advice import option

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE = 65_536


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode with the given encoding, or else with the one that the bytes show."""
    encoding = encoding or _marked_encoding(data)
    if encoding:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise ValueError(
                f"There is no encoding {encoding!r}. Common ones are utf-8, utf-16 and cp1252."
            ) from None
        except UnicodeError:
            raise ValueError(
                f"The file is not valid {encoding} text. Save it again as CSV in UTF-8, or name "
                f"its encoding, as in {option('encoding', _likely_encoding(data))}."
            ) from None
    else:
        _refuse_binary(data[:_SAMPLE])
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            # Digits are the same in every code page, so a wrong guess can only spoil names.
            encoding = _guess_code_page(data)
            text = data.decode(encoding, errors="replace")
            notes.append(
                f"The file is not UTF-8, and was read as {encoding}. If names look wrong, give "
                f"its encoding, as in {option('encoding', 'iso8859-2')}."
            )
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def _likely_encoding(data: bytes) -> str:
    """Name an encoding in which these bytes are valid. In Latin-1, any are."""
    for encoding in _marked_encoding(data) or "utf-8", _guess_code_page(data):
        with suppress(UnicodeError):
            data.decode(encoding)
            return encoding
    return "latin-1"


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows itself: every other byte of a table is zero.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _refuse_binary(sample: bytes) -> None:
    controls = re.findall(rb"[\x01-\x08\x0e-\x19]", sample)
    if len(controls) > 0.01 * len(sample) or sample.count(0) > 0.5 * len(sample):
        raise ValueError(
            "The file is neither text nor an xlsx workbook. Unpack it if it is compressed, or "
            "save it as CSV, TSV or xlsx."
        )


def _guess_code_page(data: bytes) -> str:
    lines = [line for line in data[:_SAMPLE].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    # Lone accents among plain letters give a detector too little to go on.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
