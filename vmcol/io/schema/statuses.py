"""What a status, a remark or a name says of a row, in each of the languages that headers are known in."""

import re
from collections.abc import Sequence
from enum import Enum

from vmcol.io.schema.roles import folded


class Event(Enum):
    """What a row records. The value of any but SOLD and UNKNOWN is the reason for setting it aside."""

    SOLD = "sold"
    FAILED = "refund or failed sale"
    TEST = "test vend"
    MOVED = "stock movement"
    ACCOUNT = "account entry"
    UNKNOWN = "unknown"


NOT_SALES = (Event.TEST, Event.FAILED, Event.MOVED, Event.ACCOUNT)  # a row counts as the first that applies


def _stems(apart: str, anywhere: str) -> str:
    """A pattern for words that start with one of the first stems, or hold one of the second, as CJK text does."""
    return rf"(?:(?<![^\W\d_])(?:{'|'.join(apart.split())})[^\W\d]*|{'|'.join(anywhere.split())})"


_TEST = _stems("test service.vend maintenance prueba essai probe тест", "テスト 试机 测试 테스트")
_FAILED = _stems(
    r"refund return void cancel fail declin revers reject denied error abort timeout timed.out expir chargeback "
    r"jam insufficient unpaid unsuccess invalid incorrect abandon "
    r"undeliver unsettled unauthori incomplete sold.?out out.of.stock do.not.hono "
    r"возвра отмен ошибк отклон отказ сбой неудач неуспе "
    r"estorn reembols devol devuel recus negad falh erro\b rechaz deneg fall[oia] anul [ae]s?gotad sin.stock "
    r"storn erstatt ruckerstatt abgelehnt abgebrochen abbruch fehl unbezahlt ausverkauft ungultig "
    r"rembours annul refus rejet echec echou erreur impaye epuise",
    "返金 返品 取消 失敗 キャンセル エラー 売り?切 品切 退款 退货 失败 异常 故障 超时 关闭 卡货 缺货 售罄 "
    "환불 취소 실패 거절 오류 반품 품절 에러",
)
_MOVED = _stems(
    r"re.?stock refill replenish fill\b load(?:ed|ing)?\b unload stock.?(?:in|out|take|count)\b inventory.count "
    r"spoil wast shrink overage shortage theft stolen damag broken breakage write.?off written.off dispos discard "
    r"stale loss lost\b adjust correction remov transfer "
    r"загрузк пополнение.(?:товар|автомат) списан перемещ приход порча брак недостач излиш инвентариз корректир "
    r"[re]*abastec reposi perda quebra avaria descart vencid ajuste merma caducad traspaso traslado "
    r"auffull nachfull befull schwund verderb verdorb abschreib abschrift umlager inventur korrektur wareneingang "
    r"reassort reappro rempliss perte casse\b perime demarque ajustement",
    "補充 廃棄 入庫 入荷 移動 棚卸 ロス 破損 补货 报损 损耗 入库 调拨 盘点 盘亏 盘盈 过期 보충 폐기 입고 이동 파손",
)
_ACCOUNT = _stems(
    r"top.?up deposit reload revalu recharg add.?(?:funds|value) funding "
    r"пополнен депозит recarga carregamento auflad einzahl guthaben",
    "チャージ 入金 充值 储值 충전",
)
_SOLD = _stems(
    r"ok\b paid sold sale success succeed complet approv settled process deliver dispens vended vend\b done finish "
    r"captur authori accept confirm regular normal valid payment purchase closed true\b yes\b "
    r"active inactive discontinued online offline "  # which are of the product or the machine
    r"обычн оплачен достав выда успе заверш выполн продаж продан одобр "
    r"pag[oa] aprova conclu sucesso entreg vend[aie] efetu finaliz autoriz liquidad aproba exito venta realizad cobrad "
    r"bezahlt erfolg abgeschlossen verkauf ausgegeben genehmigt gebucht paye reussi succes termine livre vente "
    r"approuv distribue effectue correct erledigt",
    "通常 常规 일반 完了 成功 正常 販売 売上 済 出货 支付 付款 完成 완료 성공 정상 승인 결제 판매 배출",
)
_NOT = (
    r"(?:\b(?:not|no|non|without|не|без|nao|sem|sin|nicht|kein\w*|ohne|pas|sans)[\W_]+|\b(?:un|не)|[未无無没不非미]有?)"
)
_IN_PART = r"(?:\b(?:partial\w*|partly|частичн\w*|teil\w*?)[\W_]*|部分|一部|부분 ?)"
_AFTERWARD = r"(?:なし|無し| ?없음| parcial\w*| partiel\w*)"
_HARMLESS = re.compile(f"(?:{_NOT}|{_IN_PART}){_FAILED}|{_FAILED}{_AFTERWARD}")
_WAITING = _stems("pending awaiting waiting ожида aguard penden pendien esperando ausstehend attente", "待 대기")
_PAYMENT = _stems("pay оплат pag zahlung paiement", "支付 付款 支払 決済 결제")
_NOT_YET_PAID = f"{_WAITING}.{{0,5}}{_PAYMENT}|{_PAYMENT}.?{_WAITING}"
_NOT_SOLD = re.compile(f"{_FAILED}|{_NOT}{_SOLD}|{_NOT_YET_PAID}")

_SALE = re.compile(_stems(r"sales?\b sold vend vent[ae] verkauf продаж продан", "販売 売上 销售 售出 판매"))
# Beside rows that are called sales, these are the operator's own buying.
_BUYING = re.compile(_stems("purchase bought compra achat einkauf закуп", "仕入 购入 采购 进货 매입"))
# Beside them, these could be anything.
_VAGUE = re.compile(r"delivery|payment|credit|debit")
_MEANS_OF_PAYMENT = re.compile(
    r"(cash(less)?|card|coins?|bills?|credit|debit|prepaid|visa|master ?card|amex|emv|nfc|contactless|mobile|wallet|qr|"
    r"(apple|google|samsung|ali|pay|wechat|kakao) ?pay|paypal|wechat|pix|dinheiro|cartao|de|credito|debito|efectivo|"
    r"tarjeta|bar(geld|zahlung)|(ec|kredit)?.?karte|especes|carte|bancaire|cb|payment|sale|purchase|vend|"
    r"оплата|наличны\w*|безнал\w*|карт\w*|现金|刷卡|微信|支付宝|支付|扫码|現金|電子マネー|クレジット|カード|현금|신용|카드|\W)+"
    r"(\(.*\))?"
)
# Among ways of paying, these are two more: a bank transfer, and a card that was topped up earlier.
_ALSO_A_PAYMENT = re.compile(r"transfer|(?:card|karte|卡|カード|카드)$|guthaben")
# Words that add nothing to "test" or "top-up", as in "Test vend" and "Account top-up 20".
_FILLERS = re.compile(
    r"\b(?:vend|sale|product|item|account|acct|card|wallet|customer|cash|stock|of|de|do|la|saldo|cuenta|conta|"
    r"compte|konto|karte|счета|счёта|карты|баланса)\b|账户|余额|会员卡?|販売|商品|カード|판매|카드|[\W\d_]"
)
# Whole names that are not products. Stems would also catch such drinks as "Testarossa".
_NAMES = {
    Event.TEST: re.compile(r"test(?:ing|e|vend|produkt|verkauf)?|prueba|essai|тест|テスト|测试|테스트"),
    Event.FAILED: re.compile(r"refund|void"),
    Event.ACCOUNT: re.compile(
        r"(?:balance|credit|funds?)?(?:topup|deposito?|reload|revalue|recharge(?:ment)?|recarga|debit|credit|payment|"
        r"withdrawal|adjustment|addfunds|addvalue|balance|(?:guthaben|karten|konto)?aufladung|guthaben|einzahlung|"
        r"пополнение|チャージ|入金|充值|충전)"
    ),
}
_TEST_VEND = re.compile(r"(?i)\btest[ -]?(?:vend|sale|purchase|transaction)")
_SHORT_REMARK = 3  # words. In a longer one only the first says what the row is.

_NO = re.compile(r"|no?|false|f|0|none|null|n/?a|-|nao|nein|non|нет|否|无|無|なし|いいえ|없음|아니오")
_YES = re.compile(r"y(es)?|true|t|x|sim?|ja|oui|да|是|有|あり|はい|예")


def outcome_of(status: str) -> Event:
    """What a status such as "Paid" or "Shipped, not refunded" says. After a partial refund the sale stands."""
    text, harmless = _HARMLESS.subn(" ", folded(status))
    if re.search(_TEST, text):
        return Event.TEST
    if _NOT_SOLD.search(text):
        return Event.FAILED
    if re.search(_MOVED, text):
        return Event.MOVED
    if re.search(_ACCOUNT, text):
        return Event.ACCOUNT
    if harmless or re.search(_SOLD, text) or says_sale(text) or not text.strip():
        return Event.SOLD
    return Event.UNKNOWN


def outcomes_of(column: Sequence[str], *, of_payments: bool = False) -> list[Event]:
    """The outcome of each of a column's distinct statuses, some of which depend on the others.

    `of_payments` says that the header is about ways of paying.
    """
    texts = list(map(folded, column))
    has_sales = any(map(says_sale, texts))
    of_payments = of_payments or any(_is_plainly_a_payment(text) for text in texts)

    def outcome(text: str) -> Event:
        own = outcome_of(text)
        if own in (Event.MOVED, Event.ACCOUNT):
            return Event.SOLD if of_payments and _ALSO_A_PAYMENT.search(text) else own
        if own in NOT_SALES:
            return own
        if has_sales and not of_payments and _BUYING.search(text):
            return Event.MOVED
        if has_sales and not of_payments and _VAGUE.fullmatch(text):
            return Event.UNKNOWN
        return Event.SOLD if is_a_payment(text) else own

    return list(map(outcome, texts))


def _is_plainly_a_payment(text: str) -> bool:
    has_another_sense = says_sale(text) or _BUYING.search(text) or _VAGUE.fullmatch(text)
    return is_a_payment(text) and any(map(str.isalpha, text)) and not has_another_sense


def is_a_payment(cell: str) -> bool:
    """Whether a cell is a way of paying, such as "Credit card"."""
    return bool(_MEANS_OF_PAYMENT.fullmatch(folded(cell)))


def says_sale(text: str) -> bool:
    """Whether text has the very word "sale", and not just one such as "OK" that is said of sales."""
    return bool(_SALE.search(folded(text)))


def says_movement(text: str) -> bool:
    """Whether a title or a header is about stock that moves without being sold."""
    return bool(re.search(_MOVED, folded(text))) and not says_sale(text)


def outcome_of_remark(remark: str) -> Event:
    """What free text such as "Test vend by Ann" says. Most remarks say nothing against a sale."""
    words = remark.split()
    is_read_whole = len(words) <= _SHORT_REMARK or _TEST_VEND.search(remark)
    telling = remark if is_read_whole else words[0]
    is_denied = re.match(_NOT, folded(remark))
    outcome = outcome_of(telling)
    return outcome if outcome in NOT_SALES and not is_denied else Event.SOLD


def outcome_of_name(product: str) -> Event:
    """What a product's name says, where it is nothing but a word such as "Deposit"."""
    word = _FILLERS.sub("", folded(product))
    return next((outcome for outcome, names in _NAMES.items() if names.fullmatch(word)), Event.SOLD)


def is_a_bare_entry(cell: str) -> bool:
    """Whether a cell is just a word for a row that is not a sale: "Restock" is, and "Loading dock" is not."""
    is_one_word = len(_FILLERS.sub(" ", folded(cell)).split()) == 1
    return outcome_of_name(cell) is Event.TEST or (is_one_word and outcome_of(cell) in (Event.MOVED, Event.ACCOUNT))


def says_no(cell: str) -> bool:
    """Whether a cell that answers a question, such as "Refunded?", is blank or says no."""
    return bool(_NO.fullmatch(folded(cell)))


def says_yes(cell: str) -> bool:
    """Whether it says yes."""
    return bool(_YES.fullmatch(folded(cell)))


def says_refunded(cell: str) -> bool:
    """Whether words in a column about refunds say that there was one."""
    if says_no(cell) or _HARMLESS.search(folded(cell)):
        return False
    return says_yes(cell) or outcome_of(cell) is not Event.UNKNOWN
