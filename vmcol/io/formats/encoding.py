"""Any text file as UTF-8.

charset-normalizer needs more text than a short product list has. So the likeliest code pages are
first told apart by whether they spell everyday characters, and it decides the rest.
"""

import codecs
import io
import re
from itertools import islice
from typing import BinaryIO

from vmcol.io.formats.code_pages import decoded, likely_pages
from vmcol.io.formats.table_source import LabelledSource
from vmcol.model.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD = 4096  # bytes
_BLOCK = 1 << 20
_SAMPLE_LINES = 600
# What charset-normalizer must find, and in how many bytes beyond ASCII, to be believed.
_MOST_CHAOS = 0.1
_LEAST_COHERENCE = 0.3
_LEAST_BYTES = 200
_ASCII = bytes(range(128))


def as_utf8(
    file: BinaryIO, name: str, encoding: str | None, source: LabelledSource | None = None
) -> tuple[BinaryIO, str | None]:
    """The file's text as UTF-8 without a mark, and the encoding if it had to be guessed.

    Messages offer the options of `source`, where there is one.
    """
    head, guess = file.read(_HEAD), None
    file.seek(0)
    encoding = encoding or next((marked for mark, marked in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 8:  # in UTF-16, half of each Latin letter is a zero
        encoding = guess = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and _is_utf8(file):
        file.seek(len(codecs.BOM_UTF8) if head.startswith(codecs.BOM_UTF8) else 0)
        return file, None
    file.seek(0)
    data = file.read()
    if encoding is None:
        encoding = guess = _guess(data, name, source)
    try:
        return io.BytesIO(data.decode(encoding).removeprefix("\ufeff").encode()), guess
    except (LookupError, TypeError):
        raise InputError(f"encoding {encoding!r} is unknown; give one such as utf-8, cp1252, cp932 or gbk") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: this is not {encoding} text; {_fix(source, [])}") from None


def _fix(source: LabelledSource | None, pages: list[str]) -> str:
    fix = "save the file as UTF-8"
    return f"{fix}, or name its encoding with {source.option('encoding', *pages or ['NAME'])}" if source else fix


def _is_utf8(file: BinaryIO) -> bool:
    while block := file.read(_BLOCK) + file.readline():
        if not block.isascii() and decoded(block, "utf-8") is None:
            return False
    return True


def _guess(data: bytes, name: str, source: LabelledSource | None) -> str:
    sample = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), _SAMPLE_LINES))
    as_read = sample.decode(errors="replace")
    whole, broken = len(re.findall(r"[^\x00-\x7f\ufffd]", as_read)), as_read.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or whole >= 2 * broken:
        return "utf-8"  # with stray bytes, which decoding will point to
    pages = likely_pages(sample)
    if len(pages) == 1:
        return pages[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages or None).best()
    is_enough = len(sample.translate(None, _ASCII)) > _LEAST_BYTES
    if best is not None and is_enough and best.chaos < _MOST_CHAOS and best.coherence > _LEAST_COHERENCE:
        return best.encoding
    if best is not None and not pages:
        pages = [best.encoding]
    raise InputError(f"{name} is not UTF-8, and its encoding is unclear; {_fix(source, pages)}")
