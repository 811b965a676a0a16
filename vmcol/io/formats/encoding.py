"""Any text file as UTF-8.

charset-normalizer needs more text than a short product list has. So the likeliest code pages are
first told apart by whether they spell everyday characters, and it decides the rest.
"""

import codecs
import io
import re
from collections.abc import Callable
from itertools import islice
from typing import BinaryIO

from vmcol.io.formats.table_source import LabelledSource
from vmcol.model.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD = 4096  # bytes
_BLOCK = 1 << 16
_SAMPLE_LINES = 600
# What charset-normalizer must find, and in how many bytes beyond ASCII, to be believed.
_MOST_CHAOS = 0.1
_LEAST_COHERENCE = 0.3
_LEAST_BYTES = 200
_ASCII = bytes(range(128))

# A page's score is the mean weight of the characters beyond ASCII that it reads. A common one weighs 1.
_ACCENT = 0.9
_MARKED_KANA = 1.1
_PLAIN_KANA = 0.85
_RARE_KANJI = 0.4
_RARE_HANZI = 0.6
_LIKELY = 0.7
_CLOSE = 0.05

# Chinese, Korean and EUC-JP give their common characters the same codes, so each reads as the others. They are told
# apart by the characters that the headers and the products of a vending table are written with.
_EVERYDAY = {
    "gb18030": re.compile(
        "[商品名称编号数量单价金额时间日期销售交易订支付设备机器货道状态类型别成本利润库存退款实际应收出已未地点合计总"
        "水茶奶乳汁果可乐口百事雪碧红绿青冰咖啡矿泉饮料饼干面包片薯糖巧克力味原香辣酸甜牛肉鸡蛋肠豆花生瓜子米麦"
        "农夫山康师傅统一王老吉旺仔蒙伊怡宝脉动海盐柠檬橙桃梨蜜大小瓶罐装纯净的]"
    ),
    "cp949": re.compile(
        "[상품명제수량단가격금액판매일시날짜자기번호결태원익재고합계주문코드분류취소완료승인거래간컬럼슬롯"
        "물생콜라사이다커피녹차홍보리유우스음탄산과초칩감새깡포카칠성비타레몬오렌지밀크아메노떼삼바나맛캔블랙트"
        "핫식혜옥염에너파워게토환펩로마운틴듀빵면컵쿠키젤]"
    ),
    "euc_jp": re.compile(
        "[ぁ-ヶー商品名数量単価格金額日時付販売上自機番号状態原粗利在庫合計分類個本需要"
        "水茶緑紅麦烏龍天然炭酸飲料牛乳缶珈琲微無糖果汁午後伊右衛門綾鷹爽健美生十六濃甘酒菓子]"
    ),
}
_CLEAR_SHARE = 0.4  # of everyday characters, for one of those three to be believed
_TELLING_SHARE = 0.2  # of them, at which Japanese is kept in spite of rare kanji such as 珈琲
_CLEAR_LEAD = 1.5  # times the next one's share


def as_utf8(
    file: BinaryIO, name: str, encoding: str | None, source: LabelledSource | None = None
) -> tuple[BinaryIO, str | None]:
    """The file's text as UTF-8 without a mark, and the encoding if it had to be guessed.

    Messages offer the options of `source`, where there is one.
    """
    head, guess = file.read(_HEAD), None
    file.seek(0)
    encoding = encoding or _marked_encoding(head)
    if encoding is None:
        encoding = guess = _unmarked_utf16(head)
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
        message = f"encoding {encoding!r} is unknown; give one such as utf-8, cp1252, cp932 or gbk"
        raise InputError(message, code="bad_option", option="encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = f"{name}, line {line}: this is not {encoding} text; {_fix(source, [])}"
        raise InputError(message, code="wrong_encoding", file=name, line=line, encoding=encoding) from None


def _marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark declares, other than UTF-8."""
    return next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, half of each Latin letter is a zero byte. Which half shows the byte order."""
    if head.count(0) <= len(head) // 8:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _fix(source: LabelledSource | None, pages: list[str]) -> str:
    fix = "save the file as UTF-8"
    return f"{fix}, or name its encoding with {source.option('encoding', *pages or ['NAME'])}" if source else fix


def _is_utf8(file: BinaryIO) -> bool:
    while block := file.read(_BLOCK) + file.readline():
        if not block.isascii() and _decoded(block, "utf-8") is None:
            return False
    return True


def _guess(data: bytes, name: str, source: LabelledSource | None) -> str:
    sample = b"".join(islice((line for line in io.BytesIO(data) if not line.isascii()), _SAMPLE_LINES))
    as_read = sample.decode(errors="replace")
    whole, broken = len(re.findall(r"[^\x00-\x7f\ufffd]", as_read)), as_read.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or whole >= 2 * broken:
        return "utf-8"  # with stray bytes, which decoding will point to
    pages = _likely_pages(sample)
    if len(pages) == 1:
        return pages[0]
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages or None).best()
    if best is not None:
        has_enough_text = len(sample.translate(None, _ASCII)) > _LEAST_BYTES
        reads_well = best.chaos < _MOST_CHAOS and best.coherence > _LEAST_COHERENCE
        if has_enough_text and reads_well:
            return best.encoding
        pages = pages or [best.encoding]
    message = f"{name} is not UTF-8, and its encoding is unclear; {_fix(source, pages)}"
    raise InputError(message, code="unclear_encoding", file=name, encodings=pages)


def _decoded(data: bytes, encoding: str) -> str | None:
    """The text, or None if the bytes are not in this encoding."""
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _likely_pages(sample: bytes) -> list[str]:
    """The page that reads the sample best, and any that read it nearly as well."""
    scores = {page: score(text) for page, score in _PAGES.items() if (text := _decoded(sample, page))}
    least = max(_LIKELY, max(scores.values(), default=0) - _CLOSE)
    likely = sorted((page for page in scores if scores[page] >= least), key=lambda page: -scores[page])
    shares = _everyday_shares(sample)
    alike = sorted(shares, key=lambda page: -shares[page])
    best, second = [*sorted(shares.values(), reverse=True), 0, 0][:2]
    if best >= max(_CLEAR_SHARE, _CLEAR_LEAD * second):
        alike = alike[:1]
    if "gb18030" in likely:
        return [*(alike or ["gb18030"]), *(page for page in likely if page != "gb18030")]
    # A few bytes of any of the three may also spell half-width kana.
    is_only_kana = likely == ["cp932"] and _is_half_width(sample)
    if is_only_kana and best >= _CLEAR_SHARE:
        return [*likely, *alike]
    return likely


def _is_half_width(sample: bytes) -> bool:
    return not re.search("[^\x00-\x7f｡-ﾟ]", sample.decode("cp932"))


def _everyday_shares(sample: bytes) -> dict[str, float]:
    """For each of the three pages that reads the sample, the share of its letters that are everyday ones."""
    shares = {}
    for page, everyday in _EVERYDAY.items():
        letters = "".join(re.findall(r"[^\W\x00-\x7f]", _decoded(sample, page) or ""))
        share = len(everyday.findall(letters)) / max(len(letters), 1)
        is_telling = page == "euc_jp" and share >= _TELLING_SHARE
        if letters and (is_telling or _is_well_formed(page, letters)):
            shares[page] = share
    return shares


def _is_well_formed(page: str, letters: str) -> bool:
    """Korean has few hanja, Chinese few kana, and Japanese few kanji of the second level."""
    if page == "euc_jp":
        foreign = sum(letter.encode(page) >= b"\xd0" for letter in letters)
    else:
        foreign = len(re.findall("[ぁ-ヶ]" if page == "gb18030" else "[^가-힣]", letters))
    return 10 * foreign <= len(letters)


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
    return _ACCENT * sum(map(len, spelled)) / len(re.findall(r"[^\x00-\x7f]", text))


def _japanese(text: str) -> float:
    # Kana, signs and first-level kanji. Chinese bytes read as half-width kana, but seldom as well-formed ones.
    def weight(run: str) -> float:
        if len(run) > 1 and re.fullmatch("(?:(?:[ｳｶ-ﾄﾊ-ﾎ]ﾞ|[ﾊ-ﾎ]ﾟ|[ｱ-ﾝ])[ｧ-ｮ]?ｰ?ｯ?･?)+", run):
            return len(run) * (_MARKED_KANA if re.search("[ﾞﾟｰ]", run) else _PLAIN_KANA)
        codes = [character.encode("cp932", "replace") for character in run]
        return sum(1 if b"\x81\x40" <= code <= b"\x98\x72" else _RARE_KANJI for code in codes if len(code) == 2)

    return _share(_without_lone_letters(text), weight)


def _chinese(text: str) -> float:
    # Signs and first-level hanzi of GB 2312.
    def weight(run: str) -> float:
        leads = [character.encode("gb2312", "replace")[0] for character in run]
        return sum(1 if lead <= 0xD7 else _RARE_HANZI for lead in leads if lead >= 0xA1)

    return _share(_without_lone_letters(text), weight)


def _cyrillic(text: str) -> float:
    def weight(run: str) -> float:
        return len(run) if re.fullmatch("[А-ЯЁ]?[а-яё]{2,}|[авиксу№]", run) else 0

    return _share(_without_lone_letters(text), weight)


_PAGES = {"cp1252": _western, "cp1251": _cyrillic, "cp932": _japanese, "gb18030": _chinese}
