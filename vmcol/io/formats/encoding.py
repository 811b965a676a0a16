"""Any text file as UTF-8.

charset-normalizer needs more text than a short product list has. So the likeliest code pages are
first told apart by whether they spell everyday characters, and it decides the rest.
"""

import codecs
import io
import re
from collections.abc import Callable
from typing import BinaryIO

from vmcol.model.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FIX = "name it with encoding= or --encoding, or save the file as UTF-8"


def as_utf8(file: BinaryIO, name: str, encoding: str | None) -> tuple[BinaryIO, str | None]:
    """The file's text as UTF-8 without a mark, and the encoding if it had to be guessed."""
    head, guess = file.read(4096), None
    file.seek(0)
    encoding = encoding or next((marked for mark, marked in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 8:
        encoding = guess = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and _is_utf8(file):
        file.seek(len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8))
        return file, None
    file.seek(0)
    data = file.read()
    if encoding is None:
        encoding = guess = _guess(data, name)
    try:
        return io.BytesIO(data.decode(encoding).removeprefix("\ufeff").encode()), guess
    except (LookupError, TypeError):
        raise InputError(f"encoding {encoding!r} is unknown; give one such as utf-8, cp1252, cp932 or gbk") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: this is not {encoding} text; find its encoding and {_FIX}") from None


def _is_utf8(file: BinaryIO) -> bool:
    while block := file.read(1 << 20) + file.readline():
        if not block.isascii() and _decoded(block, "utf-8") is None:
            return False
    return True


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _guess(data: bytes, name: str) -> str:
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(line for _, line in zip(range(2000), lines, strict=False))
    as_read = sample.decode(errors="replace")
    broken = as_read.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or len(re.findall(r"[^\x00-\x7f\ufffd]", as_read)) >= 2 * broken:
        return "utf-8"  # with stray bytes, which decoding will point to
    scores = {page: score(text) for page, score in _PAGES.items() if (text := _decoded(sample, page))}
    likely = sorted((page for page in scores if scores[page] >= 0.7), key=lambda page: -scores[page])
    rivals = [page for page in likely if scores[page] > scores[likely[0]] - 0.05]
    korean = _decoded(sample, "euc-kr") or ""  # whose letters share their codes with the commonest hanzi
    if rivals == ["gb18030"] and not re.search(r"[\u4e00-\u9fff]", korean):
        rivals += ["cp949"] * (
            len(set(re.findall("[가-힣]", korean))) > 12 or bool(re.search("[가-힣] [가-힣]", korean))
        )
    if len(rivals) == 1:
        return rivals[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=rivals or None).best()
    if best is not None and best.chaos < 0.1 and best.coherence > 0.3 and len(sample.translate(None, _ASCII)) > 200:
        return best.encoding
    hint = " or ".join(rivals) or (best.encoding if best else "not text at all")
    raise InputError(f"{name} is not UTF-8, and its encoding is unclear (perhaps {hint}); {_FIX}")


_ASCII = bytes(range(128))


def _share(text: str, weight: Callable[[str], float]) -> float:
    """The mean weight of the runs of characters beyond ASCII, by length."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    return sum(map(weight, runs)) / max(sum(map(len, runs)), 1)


def _without_lone_letters(text: str) -> str:
    """A lone character in a Latin word is a misread accent, so it becomes one that counts for no other script."""
    return re.sub(r"(?<=[a-z])[^\x00-\x7f](?=[\x00-\x7f])|(?<=[\x00-\x7f])[^\x00-\x7f](?=[a-z])", "\uf8f0", text)


def _western(text: str) -> float:
    # Accents come one or two at a time in Latin words, and signs stand alone.
    letters, sign = "(?:[À-ÖØ-öø-ÿŒœŠšŽž][ß-öø-ÿœšž]?|Ç[ÃÕ])", "[€£¥¢°®™©½¼¾×·–—‘’“”„«»…µºª´¡¿\xa0]"
    usual = rf"(?<=[A-Za-z]){letters}{sign}?|{sign}?{letters}(?=[A-Za-z])|{sign}{{1,2}}|[àéÀ]"
    spelled = re.findall(rf"(?<![^\x00-\x7f])(?:{usual})(?![^\x00-\x7f])", text)
    return 0.9 * sum(map(len, spelled)) / len(re.findall(r"[^\x00-\x7f]", text))


def _japanese(text: str) -> float:
    # Kana, signs and first-level kanji. Chinese bytes read as half-width kana, but seldom as well-formed ones.
    def weight(run: str) -> float:
        if len(run) > 1 and re.fullmatch("(?:(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾝ])[ｧ-ｮ]?ｰ?ｯ?･?)+", run):
            return len(run) * (1.1 if re.search("[ﾞﾟｰ]", run) else 0.85)
        codes = [character.encode("cp932", "replace") for character in run]
        return sum(1 if b"\x81\x40" <= code <= b"\x98\x72" else 0.4 * (len(code) == 2) for code in codes)

    return _share(_without_lone_letters(text), weight)


def _chinese(text: str) -> float:
    # Signs and first-level hanzi of GB 2312.
    def weight(run: str) -> float:
        leads = [character.encode("gb2312", "replace")[0] for character in run]
        return sum(1 if lead <= 0xD7 and lead >= 0xA1 else 0.6 * (lead > 0xD7) for lead in leads)

    return _share(_without_lone_letters(text), weight)


def _cyrillic(text: str) -> float:
    return _share(
        _without_lone_letters(text), lambda run: len(run) * bool(re.fullmatch("[А-ЯЁ]?[а-яё]{2,}|[авиксу]", run))
    )


_PAGES = {"cp1252": _western, "cp1251": _cyrillic, "cp932": _japanese, "gb18030": _chinese}
