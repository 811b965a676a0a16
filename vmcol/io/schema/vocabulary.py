"""What people call the columns of a sales log, and those that other tables share with it.

Each list runs through English, Japanese, Chinese, Korean, Russian, Portuguese, Spanish, German and French.
"""

from dataclasses import replace

from vmcol.io.cells.times import are_clock_times, are_dates, could_be_dates
from vmcol.io.schema import evidence
from vmcol.io.schema.roles import Role, Roles

# Words that several roles go by, or must avoid.
PEOPLE = (
    "customer billing shipping client user buyer member cardholder employee cashier operator driver supplier vendor "
    "mail email phone 顧客 会員 客户 用户 会员 买家 手机 고객 회원 구매자 клиент покупател оператор cliente usuario "
    "operador kunde"
)
PAYMENT = (
    "payment pay card tender 支払 決済 支付 결제 카드 оплат платеж карт pagamento pago tarjeta cartao zahlung paiement"
)
PLACE = (
    "location site store market outlet 設置場所 点位 地点 门店 설치장소 위치 매장 адрес точка local loja ubicacion "
    "standort lieu"
)
GROUPING = (
    "type family group category class brand 種別 区分 类型 类别 分类 유형 구분 분류 тип групп категор tipo grupo "
    "familia categoria typ art gruppe kategorie famille groupe categorie"
)
TAX = "tax vat gst hst 税 부가세 세금 세액 ндс налог imposto icms iva impuesto mwst ust steuer tva taxe"
BEFORE_TAX = "net excl ex pretax 税抜 不含税 未税 税前 공급가 세전 без liquido sem neto sin netto ohne ht hors"
COST = "cost cogs 原価 仕入 成本 进价 进货 원가 매입 себестоим закуп custo costo coste einkauf ek cout achat"
CASE = (
    "case cs pack box carton crate pkg ケース 箱 入数 박스 입수 упаков короб caixa fardo caja paquete karton kasten "
    "kiste gebinde vpe colis"
)
REFUND = (
    "refund refunded return returned void voided cancel cancelled canceled 返金 返品 退款 退货 환불 취소 возврат "
    "estorno estornado reembolso devolucao devolucion storno storniert erstattung remboursement rembourse"
)
CURRENCIES = "$ € £"
STOCK = "stock inventory par reorder hand 在庫 库存 재고 остат estoque existencia inventario bestand"
DISCOUNT = "discount coupon 値引 割引 优惠 折扣 할인 скидк desconto descuento rabatt remise"
FEES = "fee commission charge 手数料 手续费 수수료 комисси tarifa taxa comision gebuhr provision frais"
IDENTIFIER = "id no nr num number code ref 番号 コード 编号 编码 번호 코드 номер код numero codigo nummer"
CABINETS = (
    "cabinet cabinetid cabinetno cabinetname cabinetnumber 柜号 货柜 柜子 机柜 柜 筐体 キャビネット 캐비닛 шкаф "
    "armario gabinete schrank armoire module modulo modul door side tower section compartment"
)
TOTAL = "total sum subtotal 合計 総 合计 总 합계 총 итого сумм gesamt summe"
MACHINES = (
    "machine device terminal asset kiosk vm dispenser cooler 自販機 販売機 售货机 机器 设备 자판기 기기 단말기 장비 "
    "автомат машин аппарат терминал maquina equipamento equipo dispositivo automat gerat distributeur"
)
_DATES = (
    "date time timestamp datetime day when 日 时间 일시 일자 날짜 시간 дата время data fecha datum zeit zeitpunkt "
    "horodatage"
)
# Words for a clock that is not the machine's own.
NOT_LOCAL = (
    "gmt utc server upload uploaded received sync synced updated modified settlement settle processed prcd 更新 サーバ "
    "受信 结算 服务器 上传 정산 서버 сервер servidor serveur"
)
STATUS_WORDS = (
    "status result outcome 状態 結果 状态 结果 상태 결과 статус состояние результат situacao resultado ergebnis statut"
)
ENTRY_WORDS = "reason movement adjustment change motivo grund motif 理由 原因 사유 причина"  # of a ledger's rows
COUNT_OR_MONEY = "amount sales 売上 매출 판매 продажи vendas venda ventas venta verkaufe ventes"  # whole headers
_RATE_WORDS = "% rate percent 率 ставка aliquota taux satz"

TIME = Role(
    "datetime timestamp soldat saletime transactiontime 販売日時 売上日時 取引日時 日時 销售时间 交易时间 "
    "판매일시 거래일시 결제일시 일시 датаивремя датавремя datahora dataehora fechahora fechayhora zeitstempel "
    "dateheure transdate transactiondate saledate salesdate date 販売日 売上日 取引日 日付 年月日 销售日期 交易日期 "
    "日期 판매일자 판매일 거래일자 날짜 일자 датапродажи дата datadavenda data fechadeventa fecha verkaufsdatum "
    "datum datedevente time 时间 시간 время day dia tag jour month 年月 月份 월 месяц mes monat mois",
    words=f"{_DATES} sold created week month",
    unless=f"expiry expires expiration birth last first next 期限 保质 유통 срок validade {REFUND}",
    last_resort=f"restock refill 補充 report export printed {NOT_LOCAL}",
    required=True,
    cells=could_be_dates,
    only=are_dates,
    agree=evidence.same_times,
)
CLOCK = Role(
    "time timeofday saletime transtime 時刻 時間 販売時刻 时间 시간 시각 время hora horario uhrzeit zeit heure",
    words="time 時刻 时间 시간 시각 время hora uhrzeit heure",
    unless="duration",
    last_resort=NOT_LOCAL,
    cells=are_clock_times,
    agree=evidence.always,
)
PRODUCT = Role(
    "productname product itemname item 商品名 商品名称 品名 产品名称 商品 产品 製品名 상품명 제품명 품명 품목명 "
    "상품 제품 품목 наименованиетовара названиетовара товар продукт наименование nomedoproduto produto "
    "nombredelproducto producto articulo produktname artikelname artikelbezeichnung produkt artikel nomduproduit "
    "produit name 名前 名称 название nome nombre bezeichnung designation libelle nom lineitemname productdescription "
    "itemdescription description descricao descripcion article products items sku productid itemid productcode "
    "itemcode 商品コード 商品编号 商品编码 상품코드 артикул jan janコード barcode upc",
    words="product item sku article drink snack beverage coffee name 商品 产品 品名 製品 상품 제품 품목 메뉴 товар "
    "продукт напит produto producto articulo produkt artikel produit",
    unless=f"{MACHINES} {PEOPLE} {PAYMENT} {PLACE} {GROUPING} {STOCK} {TOTAL} amount address city state zip country "
    "count previous status price qty quantity date trans transaction campaign region route company currency note "
    "comment remark day weekday modifier 機 机 备注 비고",
    last_resort=IDENTIFIER,
    required=True,
    cells=evidence.could_be_names,
    weak=evidence.are_poor_names,
    only=evidence.are_varied_words,
)
MACHINE = Role(
    "machine machinename vendingmachine machineid machineno machinenumber machinecode 自販機 自販機名 自動販売機 "
    "自販機id 自販機番号 自販機コード 機械番号 機番 售货机 售货机名称 售货机编号 机器 机器名称 机器编号 设备 "
    "设备名称 设备编号 자판기 자판기명 자판기번호 기기명 기기번호 автомат номеравтомата та maquina automat "
    "automatenname distributeur device devicename deviceid asset assetid terminal terminalid vm vmid kiosk da",
    words=f"{MACHINES} {PLACE} pdv ponto",
    unless=f"{GROUPING} {PEOPLE} card model modelo status temperature capacity price time date 状态 时间",
    cells=evidence.could_be_names,
)
CATEGORY = Role(
    "category productcategory itemcategory producttype productgroup カテゴリ カテゴリー 分類 商品分類 "
    "种类 分类 类别 品类 商品类别 카테고리 분류 상품분류 категория categoria kategorie warengruppe categorie famille",
    words="category カテゴリ 分類 分类 类别 品类 카테고리 категор categoria kategorie categorie",
    agree=evidence.always,
)
SLOT = Role(
    "slot column coil spiral selection lane slotid slotno columnno label position コラム コラム番号 スロット "
    "货道 货道号 货道编号 슬롯 컬럼 칼럼 ячейка спираль слот mola canaleta selecao espiral seleccion carril columna "
    "fach schacht spirale anwahl wahl colonne spire motor motorno motornumber pacode mdbcode",
    words="slot coil column spiral selection lane コラム スロット 货道 슬롯 컬럼 칼럼 ячейк спирал mola selecao "
    "espiral seleccion carril fach schacht anwahl colonne",
    unless="time capacity count price name type min max minimum maximum 容量 库存",
)
PRICE = Role(
    "price unitprice sellingprice saleprice vendprice retailprice 単価 価格 販売価格 売価 单价 价格 售价 商品单价 "
    "단가 판매가 판매단가 판매가격 가격 цена ценапродажи preco precounitario valorunitario vlrunit valorunit "
    "precodevenda precio preciounitario preciodeventa pvp preis einzelpreis verkaufspreis vk prix prixunitaire "
    "prixdevente pu",
    words="price 単価 価格 单价 价格 售价 단가 가격 판매가 цена preco precio preis prix",
    unless=f"{TOTAL} {COST} {CASE} {BEFORE_TAX} {DISCOUNT} purchase wholesale buy buying supplier compra 进",
    last_resort="list original old previous suggested msrp 原价",
    cells=evidence.are_figures,
    agree=evidence.same_money,
)
NET = Role(
    "netprice netsales netamount net netto ht puht caht 税抜 공급가액 공급가",
    words=BEFORE_TAX,
    also=f"{PRICE.words} {TOTAL} amount sales 金額 金额 금액 valor importe betrag umsatz montant",
    unless=f"{COST} {CASE} profit margin",
    cells=evidence.are_figures,
    agree=evidence.same_money,
)
UNIT_COST = Role(
    "costexvat costexclvat costextax costexcltax netcost cost unitcost costperunit costprice purchaseprice "
    "wholesaleprice buyprice buyingprice supplierprice cogs 原価 仕入値 仕入単価 成本 进价 成本价 "
    "원가 매입가 매입단가 себестоимость закупочнаяцена custo custounitario precodecusto costo coste costounitario "
    "preciodecompra einkaufspreis ek kosten cout prixdachat",
    words=f"{COST} wholesale",
    unless=f"{CASE} {STOCK} visit shipping center centre percent % 率",
    last_resort=TOTAL,
    cells=evidence.are_figures,
    agree=evidence.same_counts,
)
CASE_COST = Role(
    "casecost caseprice",
    words=f"{COST} {PRICE.words} {CURRENCIES}",
    also=CASE,
    cells=evidence.are_figures,
    agree=evidence.same_counts,
)
CASE_SIZES = "unitsincase unitspercase casesize casepack packsize caseqty packqty 入数 箱规 입수 vpe colisage"
_MARGINS = "margin profit 粗利 利益 毛利 利润 마진 이익 маржа прибыл margem lucro margen ganancia utilidad marge gewinn"
_SHARES = "% percent pct share rate ratio 率 율 률 процент taux"
MARGIN = Role(
    "margin unitmargin profit unitprofit profitperunit 粗利 粗利益 利益 マージン 毛利 利润 单位利润 마진 이익 маржа "
    "прибыль margem lucro margen ganancia marge gewinn deckungsbeitrag",
    words=_MARGINS,
    unless=_SHARES,
    last_resort=TOTAL,
    cells=evidence.are_figures,
    agree=evidence.same_counts,
)
MARGIN_SHARE = Role("marginshare", words=_MARGINS, also=_SHARES, cells=evidence.are_figures)

LAYOUT: Roles = {"column": SLOT, "machine": replace(MACHINE, words=""), "product": PRODUCT}

QUANTITY = Role(
    "qtysold quantitysold qtydispensed unitssold itemssold sold quantity quantities qty units count vends pieces "
    "salesvolume 販売数 販売数量 売上数 売上数量 数量 個数 本数 販売本数 销量 销售数量 商品数量 件数 판매수량 "
    "판매량 수량 개수 продано количество колво quantidadevendida quantidade qtd qtde quant cantidadvendida cantidad "
    "unidades uds cant verkauft absatz menge anzahl stuck stuckzahl stk quantitevendue quantite qte dispensed",
    words="sold dispensed vended qty quantity units vend count pieces pcs 販売数 销量 数量 個数 本数 件数 판매량 수량 "
    "개수 продано количество кол-во vendida vendido quantidade qtd qtde cantidad unidades verkauft menge anzahl stk "
    "vendu quantite qte",
    unless=f"{STOCK} {CASE} {REFUND} {COST} {DISCOUNT} left remaining capacity "
    "package fill filled refill restock restocked loaded added waste expired price amount revenue value "
    "label name account counter country county id at on 残 補充 补货 zip postal postcode",
    last_resort="trans tran transaction order",
    beside={"product": "nombre nb nbventes"},  # "Nombre" is a name in Spanish and a number in French
    cells=evidence.are_figures,
    weak=evidence.are_fractional,
    agree=evidence.same_counts,
    proof=evidence.gives_the_total,
)
_TOTAL = Role(
    "linetotal money amount totalprice total revenue paid salesamount grosssales 金額 売上金額 販売金額 金额 销售额 "
    "销售金额 应付金额 판매금액 결제금액 매출액 금액 сумма стоимость выручка valortotal totalvenda valor importe "
    f"monto betrag umsatz erlos gesamtpreis gesamt summe montant ca chiffredaffaires subtotal {TOTAL} "
    f"{COUNT_OR_MONEY}",
    words="amount revenue total 金額 金额 금액 매출 сумма valor importe monto betrag umsatz montant",
    unless=f"{TAX} {DISCOUNT} {REFUND} {COST} {STOCK} {MARGIN.words} "
    "change fee tip commission balance running cumulative qty quantity units count sold vends items 手续费 余额 수수료",
    last_resort="trans transaction order cash card credit",
    cells=evidence.are_figures,
    agree=evidence.same_money,
)
_STATUS = Role(
    "type transactiontype transtype ordertype eventtype saletype vendtype state estado etat vended "
    "paymentmethod paymenttype payment 取引区分 区分 種別 订单类型 交易类型 支付方式 거래구분 구분 거래유형 결제수단 "
    "типзаказа типоперации тип ресурсзаказа tipo tipodevenda tipodeventa typ art vorgang",
    words=f"{STATUS_WORDS} estado etat",
    unless=f"{REFUND} {STOCK} machine device product item network online sync invoice 设备 机器 提现 开票",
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
    "time": replace(TIME, required=False),
    "spare_time": Role(""),  # for the rows whose time is blank
    "clock": CLOCK,
    "category": CATEGORY,
    "slot": SLOT,
    "status": _STATUS,
    "remark": Role("", many=True),
    "refund": Role(
        "",
        words=f"{REFUND} 返金",
        unless="by reason policy id fee 原因 理由 사유 причина",
        many=True,
    ),
    "test": Role("test istest testvend testorder testmode 是否测试"),
    "cost": UNIT_COST,
    "margin_share": MARGIN_SHARE,
    "margin": MARGIN,
    "net": NET,
    "price": PRICE,
    "tax": Role(
        f"{TAX} taxamount salestax 消費税 税額 税额",
        words=TAX,
        unless=f"{BEFORE_TAX} {IDENTIFIER} {PRICE.words} {_RATE_WORDS} before",
        cells=evidence.are_figures,
        agree=evidence.always,
    ),
    "tax_rate": Role("taxrate", words=TAX, also=_RATE_WORDS, cells=evidence.are_figures, agree=evidence.always),
    "total": _TOTAL,
    "takings": Role("", many=True),  # the parts of a total, by way of paying
    "quantity": QUANTITY,
    "case_cost": CASE_COST,
    "units_in_case": Role(CASE_SIZES, cells=evidence.are_figures),
    "success": Role(
        "success successful issuccess succeeded vendsuccess approved authorized authorised settled delivered completed "
        "dispensed paid ispaid 是否成功 성공여부 успешно оплачен sucesso aprovado exito aprobado erfolgreich reussi",
        cells=evidence.are_answers,
    ),
    "failure": Role(
        "failed isfailed vendfailed declined isdeclined error venderror errorcode", cells=evidence.are_faults
    ),
    "machine": MACHINE,
    "cabinet": Role("", beside={"machine": CABINETS}),  # of use only with a layout that tells cabinets apart
    "variant": Role(""),
    "code": Role(""),  # tells the products apart, while `product` gives their names
    "alias": Role(""),  # another name or code by which other files may call the product
    "product": replace(PRODUCT, required=False),
}
