"""What people call the columns of a sales log."""

from dataclasses import replace

from vmcol.io.cells.dates import could_be_dates
from vmcol.io.roles import evidence
from vmcol.io.roles import vocabulary as common
from vmcol.io.roles.headers import Role, Roles

STATUS_WORDS = (
    "status result outcome 状態 結果 状态 结果 상태 결과 статус состояние результат situacao resultado ergebnis statut"
)
TEST_WORDS = "test テスト 测试 테스트 тест teste prueba"
COUNT_OR_MONEY = "amount sales 売上 매출 판매 продажи vendas venda ventas venta verkaufe ventes"  # whole headers
_RATE_WORDS = "% rate percent 率 ставка aliquota taux satz"

QUANTITY = Role(
    "qtysold quantitysold qtydispensed unitssold itemssold sold quantity quantities qty units count vends pieces "
    "salesvolume 販売数 販売数量 売上数 売上数量 数量 個数 本数 販売本数 销量 销售数量 商品数量 件数 판매수량 "
    "판매량 수량 개수 продано количество колво quantidadevendida quantidade qtd qtde quant cantidadvendida cantidad "
    "unidades uds cant verkauft absatz menge anzahl stuck stuckzahl stk quantitevendue quantite qte dispensed",
    words="sold dispensed vended qty quantity units vend count pieces pcs 販売数 销量 数量 個数 本数 件数 판매량 수량 "
    "개수 продано количество кол-во vendida vendido quantidade qtd qtde cantidad unidades verkauft menge anzahl stk "
    "vendu quantite qte",
    unless=f"{common.STOCK} {common.CASE} {common.REFUND} {common.COST} {common.DISCOUNT} left remaining capacity "
    "package fill filled refill restock restocked loaded added waste expired price amount revenue value "
    "label name account counter country county id at on 残 補充 补货",
    doubtful="trans tran transaction order",
    beside={"product": "nombre nb nbventes"},  # "Nombre" is a name in Spanish and a number in French
    cells=evidence.are_figures,
    weak=evidence.are_fractional,
    agree=evidence.same_counts,
    proof=evidence.gives_the_total,
)
_TOTAL = Role(
    "linetotal money amount totalprice total revenue paid salesamount grosssales 金額 売上金額 販売金額 金额 销售额 "
    "销售金额 应付金额 판매금액 결제금액 매출액 금액 сумма стоимость выручка valortotal totalvenda valor importe "
    f"monto betrag umsatz erlos gesamtpreis gesamt summe montant ca chiffredaffaires subtotal {common.TOTAL} "
    f"{COUNT_OR_MONEY}",
    words="amount revenue total 金額 金额 금액 매출 сумма valor importe monto betrag umsatz montant",
    unless=f"{common.TAX} {common.DISCOUNT} {common.REFUND} {common.COST} {common.STOCK} {common.MARGIN.words} "
    "change fee tip commission balance running cumulative qty quantity units count sold vends items 手续费 余额 수수료",
    doubtful="trans transaction order cash card credit",
    cells=evidence.are_figures,
    agree=evidence.same_money,
)
_STATUS = Role(
    "type transactiontype transtype ordertype eventtype saletype vendtype state estado etat vended "
    "paymentmethod paymenttype payment 取引区分 区分 種別 订单类型 交易类型 支付方式 거래구분 구분 거래유형 결제수단 "
    "типзаказа типоперации тип ресурсзаказа tipo tipodevenda tipodeventa typ art vorgang",
    words=f"{STATUS_WORDS} estado etat",
    unless=f"{common.REFUND} {common.STOCK} machine device product item network online sync invoice 设备 机器 提现 "
    "开票",
    many=True,
    only=evidence.are_outcomes,
)

SALES: Roles = {
    "first_day": Role(
        "from start startdate periodstart fromdate datefrom 開始日 开始日期 시작일 начало inicio datainicial desde "
        "von debut du",
        cells=could_be_dates,
    ),
    "last_day": Role(
        "to end enddate periodend todate dateto 終了日 结束日期 종료일 конец fim datafinal hasta bis fin au",
        cells=could_be_dates,
    ),
    "time": replace(common.TIME, required=False),
    "spare_time": Role(""),  # for the rows whose time is blank
    "clock": common.CLOCK,
    "category": common.CATEGORY,
    "slot": common.SLOT,
    "status": _STATUS,
    "refund": Role(
        "",
        words=f"{common.REFUND} 返金",
        unless="by reason policy id fee 原因 理由 사유 причина",
        many=True,
    ),
    "test": Role("test istest testvend testorder testmode 是否测试"),
    "cost": common.UNIT_COST,
    "margin_share": common.MARGIN_SHARE,
    "margin": common.MARGIN,
    "net": common.NET,
    "price": common.PRICE,
    "tax": Role(
        f"{common.TAX} taxamount salestax 消費税 税額 税额",
        words=common.TAX,
        unless=f"{common.BEFORE_TAX} {common.IDENTIFIER} {common.PRICE.words} {_RATE_WORDS} before",
        cells=evidence.are_figures,
        agree=evidence.always,
    ),
    "tax_rate": Role("taxrate", words=common.TAX, also=_RATE_WORDS, cells=evidence.are_figures, agree=evidence.always),
    "total": _TOTAL,
    "takings": Role("", many=True),  # the parts of a total, by way of paying
    "quantity": QUANTITY,
    "case_cost": common.CASE_COST,
    "units_in_case": Role(common.CASE_SIZES, cells=evidence.are_figures),
    "success": Role(
        "success successful issuccess succeeded vendsuccess approved authorized authorised settled delivered completed "
        "dispensed paid ispaid 是否成功 성공여부 успешно оплачен sucesso aprovado exito aprobado erfolgreich reussi",
        cells=evidence.are_answers,
    ),
    "failure": Role(
        "failed isfailed vendfailed declined isdeclined error venderror errorcode", cells=evidence.are_faults
    ),
    "machine": common.MACHINE,
    "variant": Role(""),
    "product": replace(common.PRODUCT, required=False),
}
