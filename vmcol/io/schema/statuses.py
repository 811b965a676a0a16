"""What a status says of a sale, in each of the languages that headers are known in."""

import re
from enum import Enum

from vmcol.io.schema.roles import folded


class Outcome(Enum):
    """What became of a sale."""

    SOLD = "sold"
    FAILED = "refund or failed sale"
    TEST = "test vend"
    UNKNOWN = "unknown"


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

_NO = re.compile(r"|no?|false|f|0|none|null|n/?a|-|nao|nein|non|нет|否|无|無|なし|いいえ|없음|아니오")
_YES = re.compile(r"y(es)?|true|t|x|sim?|ja|oui|да|是|有|あり|はい|예")


def outcome_of(status: str) -> Outcome:
    """What a status such as "Paid" or "Shipped, not refunded" says. After a partial refund the sale stands."""
    text, harmless = _HARMLESS.subn(" ", folded(status))
    if re.search(_TEST, text):
        return Outcome.TEST
    if _NOT_SOLD.search(text):
        return Outcome.FAILED
    if harmless or re.search(_SOLD, text) or not text.strip():
        return Outcome.SOLD
    return Outcome.UNKNOWN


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
    return says_yes(cell) or outcome_of(cell) is not Outcome.UNKNOWN
