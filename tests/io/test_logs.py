"""One set of sales, as many vendors and operators write it. Every form must give the same sales.

They are three of Cola at 2 and three of Bar at 1.5, before tax. A row's `{d}` stands for its day of March 2025.
"""

import io
from datetime import date, datetime, time

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from vmcol import InputError, TableSource, read_sales
from vmcol.demand.log import before, coded, costs_of, covered_days_of, margins_of
from vmcol.io.schema.exports import EXPORTS
from vmcol.io.schema.statuses import Event, outcome_of

SOLD = {"Cola": (3, 2.0), "Bar": (3, 1.5)}


def sold(log):
    """Each product's units and median price."""
    rows = {name: log.product == name for name in set(log.product)}
    return {name: (log.quantity[own].sum(), round(np.nanmedian(log.price[own]), 6)) for name, own in rows.items()}


def table(header, *rows):
    return "\n".join([header, *(row.replace("{d}", str(day)) for day, row in enumerate(rows, 13))]) + "\n"


def four(header, row, *others):
    """The usual rows, from a pattern with a product `{n}`, its slot `{s}`, price `{p}`, units `{q}` and total `{t}`."""
    sales = [("Cola", 11, 2.0, 1), ("Bar", 12, 1.5, 1), ("Cola", 11, 2.0, 2), ("Bar", 12, 1.5, 2)]
    rows = []
    for n, s, p, q in sales:
        money = {"p": p, "t": p * q, "tax": p * q / 10, "gross": p * q * 1.1, "up": p * 1.1}
        mark = "," if ";" in header else "."
        rows.append(row.format(d="{d}", n=n, s=s, q=q, **{k: f"{v:.2f}".replace(".", mark) for k, v in money.items()}))
    return table(header, *rows, *others)


NAYAX = (
    "Site ID,Transaction ID,Payment Method ID,Currency,Machine Name,Authorization Value,Transaction Duration,"
    "Settlement Value (Vend Price),Product Selection Info,Brand,Payment Method (Source),Card Number,"
    "Product Code in Map,Machine Authorization Time,Machine Settlement Time,Updated Date and Time (GMT),"
    "Card Type,Card BIN,Transaction Status ID,Transaction Type ID,Refund Amount,Refund Request By,Machine Group"
)


def nayax(info, value, status=12, refund="", at="3/{d}/2025 8:10:33 PM"):
    return (
        f'4,70001,1,USD,Lobby,5,9,{value},"{info}",VISA,Credit Card,4111 11xx xxxx 1111,2571,{at},'
        f"3/{{d}}/2025 8:10:53 PM,3/29/2025 2:10:53 AM,CLS,411111,{status},0,{refund},,West"
    )


KNOWN = {
    "Nayax Dynamic Transactions Monitor": "Dynamic Transactions Monitor\n"
    + table(
        NAYAX,
        nayax("Cola(11  2.00)\n", 2),
        nayax("Cola(11  2.00)\nBar(12  1.50)\n", 3.5),
        nayax("Bar(12 = 1.50)", 1.5, status="", at=""),
        nayax("Cola(11  2.00)\nBar(12  1.50)", 3.5),
        *(nayax("Bar(12  1.50)", 0, status=code) for code in (22, 26, 28, 50)),
        nayax("", 0, status=250),
        nayax("Unknown(14  1.00)", 1),
        nayax("Cola(11  2.00)", 2, refund=2),
        ",,,Total,,20,,13.5" + "," * 15,
    ),
    "VendSoft transaction log": "Transaction Log\n2025-03-01 to 2025-03-31\n"
    + four(
        "Timestamp,Location,Machine,,,Price,Quantity,Total,Credit Card", "3/{d}/2025 9:00,A,[3] A,{n},D{q},{p},{q},{t},"
    ),
    "Haha product sales details": four(
        "Status,Payment time,Creation time,Device number,Amount Received,Cost,Items subtotal,Tax,Sales volume,Product",
        "Partially Paid,,03/{d}/2025 10:00:00,B1,0.50,0,{t},{tax},{q},{n}",
        "Refunded,,03/{d}/2025 10:00:00,B1,0,0,2,0.2,1,Cola",
    ),
    "Haha order details": table(
        "Order number,Product details,Amount Received,Items subtotal,Tax Total,Device number,Status,Creation time",
        "1,Cola,2.2,2,0.2,B1,Paid,03/{d}/2025 10:00:00",
        '2,"Bar, Cola, Cola",6.05,5.5,0.55,B1,Partially Paid,03/{d}/2025 10:00:00',
        '3,"Bar,Bar",3.3,3,0.3,B1,Paid,03/{d}/2025 10:00:00',
        "4,Tea; iced,0,0,0,B1,Cancelled,03/{d}/2025 10:00:00",
        "5,,0,0,0,B1,Paid,03/{d}/2025 10:00:00",
    ),
    "Chinese platform's orders, with parallel lists": table(
        "订单号,机器编号,订单状态,货道号,商品名称,商品单价,商品数量,订单退款金额,订单实收金额,订单类型,创建时间",
        '1,9,已出货,"11, 12","Cola, Bar","2.00, 1.50","2, 1",0,5.5,常规订单,2025-03-{d} 19:20:24',
        '2,9,已出货,"12,11","Bar,Cola","1.50,2.00","2,1",0,5,常规订单,2025-03-{d} 19:20:24',
        "3,9,已出货,11,Cola,2.00,1,0,0,出货测试订单,2025-03-{d} 19:20:24",
        "4,9,出货失败,11,Cola,2.00,1,2,0,常规订单,2025-03-{d} 19:20:24",
        "5,9,已出货,11,Cola,2.00,1,2,0,常规订单,2025-03-{d} 19:20:24",
    ),
    "Chinese platform's orders, one product to a row": table(
        "订单号,设备ID,应付金额,实际金额,商品,支付时间,地点,状态,提现",
        *["1,E4,2,2,Cola,2025/3/{d} 9:41,A,已出货未退款,未提现", "1,E4,1.5,1,Bar,2025/3/{d} 9:41,A,已出货未退款,已提现"]
        * 3,
        "1,E4,2,2,Cola,2025/3/{d} 9:41,A,未出货已退款,未提现",
    ),
    "Russian coffee machines' orders": table(
        "Наименование товара,Название вкуса,Ресурс заказа,Статус платежа,Машинный код,Цена заказа,Статус варки,"
        "Время создания,Время возврата денег",
        *[
            f"{sale},Доставлен,2025-03-{{d}} 21:15:02,"
            for sale in ("Cola,x,QR,Оплачено,a,2", "Bar,y,VIP,Оплачено,a,1.5")
        ]
        * 3,
        "Cola,x,testShipment,Оплачено,a,0,Доставлен,2025-03-{d} 21:15:02,",
        "Cola,x,QR,Оплачено,a,2,Не доставлен,2025-03-{d} 21:15:02,",
        "Cola,x,QR,Оплачено,a,2,Доставлен,2025-03-{d} 21:15:02,2025-03-29 10:00:00",
    ),
    "Square item details": four(
        "Date,Time,Category,Item,Qty,Price Point Name,Gross Sales,Net Sales,Tax,Device Name,Event Type,Location,"
        "Customer Name,PAN Suffix",
        "2025-03-{d},10:15:00,None,{n},{q}.0,Regular,${t},${t},${tax},iPad,Payment,Gym,Ann Lee,1234",
        "2025-03-{d},10:15:00,None,Cola,-1.0,Regular,-$2.00,-$2.00,-$0.20,iPad,Refund,Gym,,",
        "2025-03-{d},10:15:00,None,Custom Amount,1.0,,$9.00,$9.00,$0.00,iPad,Payment,Gym,,",
    ),
    "VendPago sales": "Vendas de 01/03/2025 ate 31/03/2025\nMáquina;Pagamento;Produtos;;;;Total Venda;Data;Hora\n"
    + table(
        ";;Produto;Mola;Venda;Preço;;;",
        *["M1;PIX;Cola;11;2,00;2,00;2,00;01/03/2025;10:00", "M1;PIX;Bar;12;1,50;1,50;1,50;02/03/2025;10:00"] * 3,
        "Total PIX: ;10,50",
        "Total Geral;10,50",
    ),
    "Cantaloupe daily item export": table(
        "Device,Location,Item Type,Item Date,Card Number,Amount,Column(s),Quantity,Settle Status",
        'V1,A,CASH,03/{d}/2025 04:19:45 AM,,$5.50,"0B01(2 * $2.00), 0A02($1.50)",3,SETTLED',
        "V1,A,CREDIT,03/{d}/2025 04:19:45 AM,434256******2089,$2.00,0B01($2.00),1,PENDING",
        "V1,A,CASH,03/{d}/2025 04:19:45 AM,,$3.00,0A02(2 * $1.50),2,SETTLED",
    ),
    "Cantaloupe transaction line items": four(
        "Device Serial Num,Masked Card Number,Tran Amount,Item,Line Item Price,Quantity,Tran Date,Tran Time",
        "V1,481582******2942,9,{s},{p},{q},03/{d}/2025,09:41:04",
    ),
    "AV360 sales tax detail": "Sales Tax Detail 03/01/2025 - 03/30/2025\n"
    + table(
        "Machine,Product,Quantity Sold,Cash,Credit,Coupon", "A,Cola,3,2,4,0", "A,Bar,3,4.5,0,0", "Total,,6,6.5,4,0"
    ),
    "long forecasting frame": four("unique_id,ds,y,price", "{n},2025-03-{d},{q},{p}"),
}
LAYOUT = {"slot": ["11", "012", "B01", "0A02"], "product": ["Cola", "Bar", "Cola", "Bar"]}


@pytest.mark.parametrize("name", [export.name for export in EXPORTS if export.name != "Nayax product map"])
def test_known_exports(file, name):
    log = read_sales(file(KNOWN[name]), layout=LAYOUT)
    assert sold(log) == SOLD
    assert f"Recognised the export: {name}." in log.notes
    assert str(log.time.max())[:7] == "2025-03"


def test_nayax_has_local_times_and_slots_and_counts_what_it_sets_aside(file):
    log = read_sales(file(KNOWN["Nayax Dynamic Transactions Monitor"]))
    assert log.time[0] == np.datetime64("2025-03-13T20:10:33")
    assert set(zip(log.product, log.slot, strict=True)) == {("Cola", "11"), ("Bar", "12")}
    assert log.set_aside == {"no product": (2, 2), "refund or failed sale": (5, 5)}


GUESSED = {
    "Korean": four(
        "거래일시,자판기명,상품코드,상품명,컬럼번호,판매수량,판매단가,결제금액,결제수단,거래상태",
        "2025. 3. {d}. 오후 3:04:05,본관,9{s},{n},{s},{q},{p},{t},카드,결제완료",
        "2025. 3. {d}. 오후 3:04:05,본관,911,Cola,11,1,2,2,카드,승인취소",
    ),
    "Russian": four(
        "Дата продажи;Торговый автомат;Ячейка;Товар;Кол-во;Цена, руб.;Сумма, руб.;Тип оплаты;Статус",
        "{d} марта 2025 г. 10:00;А1;{s};{n};{q};{p};{t};Наличные;Успешно",
        "{d} марта 2025 г. 10:00;А1;11;Cola;1;2;2;Карта;Ошибка выдачи",
    ),
    "Portuguese": four(
        "Data/Hora;Máquina;Descrição do Produto;Qtde;Valor Unitário;Valor Total;Forma de Pagamento;Situação",
        "{d}/03/2025 10:00;M1;{n};{q};R$ {p};R$ {t};Cartão de Crédito;Aprovada",
        "{d}/03/2025 10:00;M1;Cola;1;R$ 2,00;R$ 2,00;PIX;Não aprovada",
        "{d}/03/2025 10:00;M1;Cola;1;R$ 2,00;R$ 2,00;PIX;Estornada",
    ),
    "Spanish": four(
        "Fecha;Hora;Máquina;Selección;Artículo;Uds.;Importe;Medio de pago;Estado",
        "{d}/03/2025;10:00;M1;{s};{n};{q};{t} €;Efectivo;Completada",
        "{d}/03/2025;10:00;M1;11;Cola;1;2,00 €;Tarjeta;Rechazada",
    ),
    "German": four(
        "Verkaufsdatum;Uhrzeit;Automatennummer;Artikelnummer;Artikelbezeichnung;Menge;Umsatz brutto;Umsatz netto;"
        "Zahlungsart;Status",
        "{d}.03.2025;10:00 Uhr;7;90{s};{n};{q};{gross};{t};Bar;nicht storniert",
        "{d}.03.2025;10:00 Uhr;7;9011;Cola;1;2,20;2,00;Karte;Storniert",
    ),
    "French": four(
        "Date de vente;Distributeur;Libellé produit;Qté;Prix unitaire HT;Montant TTC;TVA;Mode de paiement;Statut",
        "{d} mars 2025 15h30;D1;{n};{q};{p};{gross};{tax};Espèces;Payé",
        "{d} mars 2025 15h30;D1;Cola;1;2,00;2,20;0,20;CB;Remboursé",
    ),
    "Japanese, with tax": four(
        "販売日時,自販機名,商品名,数量,金額(税込),消費税", "2025/3/{d} 10:00,駅,{n},{q},{gross},{tax}"
    ),
    "tax on top of the price": four("Date,Item,Qty,Price,Tax,Total", "2025-03-{d},{n},{q},{p},{tax},{gross}"),
    "tax on top of the amount": four("Date,Item,Qty,Amount,Tax,Grand Total", "2025-03-{d},{n},{q},{t},{tax},{gross}"),
    "tax within the total": four("Date,Item,Qty,Total,VAT", "2025-03-{d},{n},{q},{gross},{tax}"),
    "tax within the price": four("Date,Item,Qty,Price incl. VAT,VAT", "2025-03-{d},{n},{q},{up},{tax}"),
    "a rate of tax": four("Date,Item,Qty,Total,VAT", "2025-03-{d},{n},{q},{t},19"),
    "two prices": four("Date,Item,Qty,Price (incl. VAT),Price (excl. VAT)", "2025-03-{d},{n},{q},{up},{p}"),
    "a price that is the row's": four("Date,Item,Qty,Price", "2025-03-{d},{n},{q},{t}"),
    "an amount that is a unit's": four("Date,Item,Qty,Amount", "2025-03-{d},{n},{q},{p}"),
    "units that only the total proves": four("Date,Item,Severity,Aantal,Price,Total", "2025-03-{d},{n},7,{q},{p},{t}"),
    "a quantity that is the stock": four("Date,Item,Qty,Out,Price,Total", "2025-03-{d},{n},{s},{q},{p},{t}"),
    "units that only the total gives": four("Date,Item,Price,Total", "2025-03-{d},{n},{p},{t}"),
    "sales that are units": four("Date,Item,Sales,Price", "2025-03-{d},{n},{q},{p}"),
    "units by way of paying": four("Date,Item,Cash Qty,Card Qty,All Qty,Price", "2025-03-{d},{n},{q},0,{q},{p}"),
    "stock beside sales": four("Date,Product,Qty Loaded,Qty Left,Sold,Price", "2025-03-{d},{n},9,4,{q},{p}"),
    "an item that is the slot": four("Date,Item,Description,Qty,Price", "2025-03-{d},A{s},{n},{q},{p}").replace(
        "A12", "B2"
    ),
    "an item that is the payment": four("Date,Item,Article,Qty,Price", "2025-03-{d},Credit Card,{n},{q},{p}"),
    "a product that is the family": four("Date,Product,Item,Qty,Price", "2025-03-{d},Snacks,{n},{q},{p}"),
    "a name that is the customer's": four("Date,Name,Item Sold,Qty,Price", "2025-03-{d},a@b.org,{n},{q},{p}"),
    "a server's time first": four(
        "Server Time,Vend Time,Item,Qty,Price", "2025-05-01 9:00,2025-03-{d} 9:00,{n},{q},{p}"
    ),
    "a flag for refunds": four("Date,Item,Qty,Price,Refunded", "2025-03-{d},{n},{q},{p},0", "2025-03-{d},Cola,1,2,1"),
    "a status of refunds": four(
        "Date,Item,Qty,Price,Refund Status", "2025-03-{d},{n},{q},{p},Not refunded", "2025-03-{d},Cola,1,2,Completed"
    ),
    "a flag for success": four(
        "Date,Item,Qty,Price,Success", "2025-03-{d},{n},{q},{p},TRUE", "2025-03-{d},Cola,1,2,FALSE"
    ),
    "two statuses": four(
        "Date,Item,Qty,Price,Payment Status,Vend Result",
        "2025-03-{d},{n},{q},{p},Paid,OK",
        "2025-03-{d},Cola,1,2,Paid,Jammed",
    ),
    "a test among the payments": four(
        "Date,Item,Qty,Price,Type", "2025-03-{d},{n},{q},{p},Cash", "2025-03-{d},Cola,1,0,Test Vend"
    ),
    "subtotals": table(
        "Date,Item,Qty,Price",
        *("2025-03-13,Cola,3,2", "2025-03-13,Bar,1,1.5", "2025-03-13,Total,4,", "Date,Item,Qty,Price"),
        *("2025-03-14,Bar,2,1.5", "Lobby Total,Bar,2,", "Generated by the back office"),
    ),
    "groups over the headers": ",Product,,Machine,,Sale,\n"
    + four("Date,ID,Name,ID,Name,Qty,Price", "2025-03-{d},9{s},{n},4,Gym,{q},{p}"),
    "headers in two languages": "日付,商品名,数量,単価\n"
    + four("date,product,quantity,price", "2025-03-{d},{n},{q},{p}"),
    "baskets with counts": table(
        "Date,Items,Total", "2025-03-{d},Cola x2; Bar x1,5.5", "2025-03-{d},Cola x1,2", "2025-03-{d},Bar x2,3"
    ),
    "baskets with counts first": table(
        "Date,Product,Total", '2025-03-{d},"2 x Cola, 1 x Bar",5.5', "2025-03-{d},1 x Cola,2", "2025-03-{d},2 x Bar,3"
    ),
    "baskets on lines": table(
        "Date,Product,Qty,Total",
        *['2025-03-{d},"Cola\nBar",2,3.5'] * 2,
        "2025-03-{d},Cola,1,2",
        "2025-03-{d},Bar,1,1.5",
    ),
    "Chinese baskets": table(
        "时间,商品,金额", "2025-03-{d},Cola*2、Bar*1,5.5", "2025-03-{d},Cola*1,2", "2025-03-{d},Bar*2,3"
    ),
    "a product only ever in baskets": table(
        "Date,Items,Total", "2025-03-{d},Cola,2", *['2025-03-{d},"Cola|Bar",3.5'] * 2, "2025-03-{d},Bar,"
    ),
    "parallel lists with decimal commas": table(
        "Datum;Artikel;Menge;Preis",
        "2025-03-{d};Cola | Bar;2 | 1;2,00 | 1,50",
        "2025-03-{d};Cola;1;2,00",
        "2025-03-{d};Bar;2;1,50",
    ),
    "packed cells under other headers": table(
        "Zeit;Auswahlinfo;Betrag", *["2025-03-{d};Cola(11  2,00);2,00", "2025-03-{d};Bar(12  1,50);1,50"] * 3
    ),
    "dates across, with totals": "Sales by day\nProduct,Price,13/03/2025,14/03/2025,15/03/2025,Total\n"
    "Cola,2,1,,2,3\nBar,1.5,-,3,0,3\nTotal,,1,3,2,6\n",
    "dates over units and sums": ",,2025-03-13,,2025-03-14,\nProduct,Price,Qty,Amount,Qty,Amount\n"
    "Cola,2,1,2,2,4\nBar,1.5,3,4.5,0,0\n",
    "statuses under an unknown header": four(
        "Date,Item,Qty,Price,Auth,Verkaufsart",
        "2025-03-{d},{n},{q},{p},Approved,Normal",
        "2025-03-{d},Cola,1,2,Declined,Normal",
        "2025-03-{d},Cola,1,2,Approved,Testverkauf",
    ),
    "a list of prices alone": table("Date,Product,Price", *['2025-03-{d},"Cola, Bar","2.00, 1.50"'] * 3),
    "blank headers in another order": four(
        "Timestamp,Location,Machine,,,Price,Quantity,Total", "2025-03-{d},A,A,D{q},{n},{p},{q},{t}"
    ),
    "totals with a footer": "с 01.03.2025 по 30.03.2025\nТовар;Продано, шт;Выручка\n"
    "Cola;3;6\nBar;3;4,5\nИтого;6;10,5\nСформирован: 01.04.2025\n",
    "cents": table("time,item,qty,price_cents", "2025-03-{d},Cola,3,200", "2025-03-{d},Bar,3,150"),
    "Nayax without statuses": four(
        "Product Name,Quantity,Settlement Date and Time (GMT),Settlement Value (Vend Price),NET Price,Payment Method",
        "{n},{q},3/{d}/2025 3:04:05 PM,{gross},{t},Cash",
        "Cola,,3/{d}/2025 3:04:05 PM,0,0,Card",
    ),
    "months across": "Product,Price,Feb 2025,Mar 2025\nCola,2,1,2\nBar,1.5,3,0\n",
    "slots alone": four("Time,Selection,Payment,Qty,Price", "2025-03-{d},{s},Cash,{q},{p}", "2025-03-{d},99,Cash,1,2"),
    "slots called items": four("Time,Item,Qty,Price", "2025-03-{d},{s},{q},{p}"),
}


@pytest.mark.parametrize("form", GUESSED)
def test_guessed_exports(file, form):
    log = read_sales(file(GUESSED[form]), layout=LAYOUT)
    assert sold(log) == SOLD, log
    assert str(log.time.max())[:7] == "2025-03"


@pytest.mark.parametrize(
    ("form", "encoding"),
    [("Korean", "cp949"), ("Russian", "cp1251"), ("Portuguese", "cp1252"), ("Japanese, with tax", "euc_jp")],
)
def test_legacy_encodings(file, form, encoding):
    assert (
        read_sales(file(GUESSED[form], encoding=encoding)).columns == read_sales(file(GUESSED[form], "u.csv")).columns
    )


@pytest.mark.parametrize(
    ("outcome", "statuses"),
    [
        (
            Event.SOLD,
            "Paid|Partially refunded|Not refunded|No errors|已出货未退款|部分退款|返金なし|미환불|Без возврата|Réussi",
        ),
        (
            Event.FAILED,
            "Unpaid|Not paid|VEND_FAILED|未支付|已退款|결제실패|미결제|Не оплачено|Não pago|No entregado|Échec",
        ),
        (Event.FAILED, "nicht erfolgreich|Fehlgeschlagen|Annulée|Cancelada|Отменён|Paid, refunded|Unsuccessful"),
        (Event.TEST, "Test|testShipment|出货测试订单|テスト販売|테스트|Тестовый|Prueba"),
        (Event.UNKNOWN, "Pending|7|Latest|Cash"),
    ],
)
def test_statuses(outcome, statuses):
    assert {status: outcome_of(status) for status in statuses.split("|")} == dict.fromkeys(statuses.split("|"), outcome)


@pytest.mark.parametrize(
    "names",
    [
        ["Chips, Salted", "Chips, BBQ", "Chips"],
        ["Cola, 12 oz", "Cola", "12 oz"],
        ["Coffee", "Milk", "Coffee, Milk"],
        ["Coffee", "Milk", "Coffee + Milk"],
        ["Oreo x6", "Oreo", "4 x Cola"],
        ["Water (500 ml)", "Cola (2)", "Total"],
        ["Snack", "Drink", "Bar"],
    ],
)
def test_names_that_are_not_baskets_or_totals(names):
    log = read_sales({"date": ["2025-03-13"] * 3, "product": names, "price": [1, 1, 1.2]})
    assert log.product.tolist() == names


def test_a_name_with_a_comma_stays_whole_in_a_basket():
    items = ["Chips, Sea Salt", "Cola, Chips, Sea Salt", "Cola", "Чай 0,5 л, Cola"]
    log = read_sales({"date": ["2025-03-13"] * 4, "items": items})
    assert log.product.tolist() == ["Chips, Sea Salt", "Cola", "Chips, Sea Salt", "Cola", "Чай 0,5 л", "Cola"]
    assert read_sales({"date": ["2025-03-13"] * 4, "items": items}, baskets=False).product.tolist() == items


def test_units_that_a_basket_does_not_assign_are_counted():
    log = read_sales({"date": ["2025-03-13"] * 3, "item": ["a", "b", "a, b"], "qty": [1, 1, 3], "total": [1, 2, 4]})
    assert log.product.tolist() == ["a", "b", "a", "b"]
    assert "Warning: Left out 1 unit that baskets assign to no product." in log.notes


def test_dates_down_and_products_across(file):
    log = read_sales(file("Date,Machine,Cola,Snack Bar,Total,Notes\n2025-03-13,A,1,2,3,\n2025-03-14,A,2,,2,rain\n"))
    assert sorted(zip(log.product, log.quantity, strict=True)) == [
        ("Cola", 1),
        ("Cola", 2),
        ("Snack Bar", 0),
        ("Snack Bar", 2),
    ]
    log = read_sales(file("Date,Cola Zero No Sugar,Tea,Gum,Cash\n2025-03-13,1,2,0,3\n"))
    assert log.product.tolist() == ["Cola Zero No Sugar", "Tea", "Gum"]
    assert "Did not take 'Cash' for a product" in str(log)
    for other in ("Date,Cash,Card,Transactions\n2025-03-13,1,2,3\n", "Tid,Vare,Antal\n2025-03-13 10:15,7,2\n"):
        with pytest.raises(InputError, match="no product column"):
            read_sales(file(other))


@pytest.mark.parametrize(
    ("header", "cells", "margins"),
    [
        ("Cost", ["0.8", "0", "0.8", "0"], [1.2, np.nan, 1.2, np.nan]),
        ("COGS", ["0.8", "0.6", "1.6", "1.2"], [1.2, 0.9, 1.2, 0.9]),
        ("Profit", ["1.2", "0.9", "2.4", "1.8"], [1.2, 0.9, 1.2, 0.9]),
        ("Margin", ["60%", "50%", "60%", "50%"], [1.2, 0.75, 1.2, 0.75]),
        ("Margin (%)", ["60", "50", "60", "50"], [1.2, 0.75, 1.2, 0.75]),
    ],
)
def test_a_logs_own_costs_are_a_units(header, cells, margins):
    sales = {"date": ["2025-03-13"] * 4, "item": ["Cola", "Bar"] * 2, "qty": [1, 1, 2, 2], "price": [2, 1.5] * 2}
    log = read_sales(sales | {header: cells})
    found = log.price - costs_of(log) if margins_of(log) is None else margins_of(log)
    assert found == pytest.approx(margins, nan_ok=True)


TOTALS = "Product,Units Sold,Last Sale Date,Revenue\nCola,60,2025-03-29,120.00\nBar,0,,0\n"


@pytest.mark.parametrize(
    ("title", "first", "days"),
    [
        ("Sales 03/01/2025 - 03/30/2025\nPrinted on 04/02/2025", "2025-03-01", 30),
        ("Range: 3/1/2025 12:00:00 AM - 3/31/2025 12:00:00 AM", "2025-03-01", 30),
        ("From:,2025-03-01 00:00:00\nTo:,2025-03-30 23:59:59", "2025-03-01", 30),
        ('"March 1, 2025 to March 30, 2025"', "2025-03-01", 30),
        ("Zeitraum 01.03.2025 bis 30.03.2025", "2025-03-01", 30),
        ("统计时间:2025年3月1日至2025年3月30日", "2025-03-01", 30),
        ("2025-03-01~2025-03-30", "2025-03-01", 30),
        ("Product sales for February 2025", "2025-02-01", 28),
        ("2025年3月 売上", "2025-03-01", 31),
    ],
)
def test_totals_for_the_period_in_the_title(file, title, first, days):
    log = read_sales(file(f"{title}\n{TOTALS}"))
    assert (log.time.tolist(), covered_days_of(log).tolist()) == ([datetime.fromisoformat(first)] * 2, [days] * 2)


@pytest.mark.parametrize("title", ["", "Jan, Mar 2025", "Printed 04/30/2025", "1 - 15 March 2025"])
def test_a_title_that_gives_no_period(file, title):
    with pytest.raises(InputError, match="period="):
        read_sales(file(f"{title}\n{TOTALS}"))
    log = read_sales(file(f"{title}\n{TOTALS}"), period=(date(2025, 3, 1), "2025-03-10"))
    assert covered_days_of(log).tolist() == [10, 10]


@pytest.mark.parametrize(
    ("period", "rows"),
    [
        ("since-last", [(1, 7, 5), (8, 14, 7), (1, 21, 9)]),
        ("until-next", [(1, 7, 3), (1, 21, 4), (8, 14, 5)]),
    ],
)
def test_rows_between_visits(period, rows):
    days = [f"2025-03-{day:02}" for day in (1, 1, 8, 22, 22)]
    log = read_sales({"date": days, "item": ["a", "b", "a", "a", "b"], "sold": [3, 4, 5, 7, 9]}, period=period)
    assert [
        (t.day, d, q) for t, d, q in zip(log.time.tolist(), covered_days_of(log), log.quantity, strict=True)
    ] == rows
    assert sum(aside.rows for aside in log.set_aside.values()) == 2


def test_rows_with_their_own_first_and_last_days():
    weeks = {"From": ["01/03/2025", "08/03/2025"], "To": ["07/03/2025", "14/03/2025"], "Item": ["a"] * 2, "Qty": [7, 9]}
    assert covered_days_of(read_sales(weeks)).tolist() == [7, 7]
    assert covered_days_of(read_sales(weeks | {"To": ["08/03/2025", "15/03/2025"]})).tolist() == [7, 7]


@pytest.mark.parametrize("far", ["1970-01-01", "2026-03-14", "0001-01-01", "9999-12-31"])
def test_far_dates_are_set_aside_and_named(far):
    log = read_sales({"date": [far, *(f"2025-03-{day}" for day in range(13, 19))], "item": ["x", *"aaabbb"]})
    assert (len(log), log.set_aside, coded(log).product.names) == (
        6,
        {"a date far from all the rest": (1, 1)},
        ("", "a", "b"),
    )
    assert far in str(log)


def test_two_seasons_are_both_kept():
    days = [f"{year}-07-{day}" for year in (2024, 2025) for day in range(13, 19)]
    assert len(read_sales({"date": days, "item": ["a"] * 12})) == 12


def days_of(machine, first, last, item="a"):
    days = [f"2025-03-{day} 10:00" for day in range(first, last + 1)]
    return {"time": days, "machine": [machine] * len(days), "item": [item] * len(days)}


def test_several_sources():
    apart = read_sales([days_of("A", 10, 14), days_of("a", 15, 17), days_of("B", 10, 17)])
    assert (len(apart), apart.machines, apart.notes) == (16, ("A", "B"), ())
    repeated = read_sales([days_of("A", 10, 14), days_of("A", 13, 17)])
    assert (len(repeated), repeated.set_aside) == (8, {"also in an earlier export": (2, 2)})
    differing = read_sales([days_of("A", 10, 14), days_of("A", 13, 17, item="b")])
    assert len(differing) == 10
    for log in (repeated, differing):
        assert "overlap from 2025-03-13 to 2025-03-14" in str(log)
    other = TableSource({"when": ["2025-03-20"], "x": ["b"], "y": ["c"]}, columns={"product": "y"})
    assert read_sales([days_of("A", 10, 10), other]).product.tolist() == ["a", "c"]


def test_a_sheet_for_each_month(workbook):
    def month(number, *days):
        return [["Date", "Item", "Qty"], *([f"{day:02}/{number:02}/2025", "Cola", 1] for day in days)]

    sheets = {
        "Read me": [["Hello"]],
        "Jan": month(1, 2, 3),
        "Feb": month(2, 2, 20),
        "Mar": month(3),
        "old": month(1, 2),
    }
    path = workbook(sheets | {"Restocks": month(1, 2, 20)}, hidden=["old"])
    log = read_sales(path)
    assert [str(moment)[5:10] for moment in log.time] == ["01-02", "01-03", "02-02", "02-20"]
    assert "Read the sheets 'Jan' and 'Feb'." in log.notes
    assert len(read_sales(path, sheet="OLD", dayfirst=True)) == 1


def test_a_sheet_of_totals_for_each_month(workbook):
    rows = [["Item", "Sold"], ["Cola", 31]]
    assert covered_days_of(read_sales(workbook({"Jan 2025": rows, "Feb 2025": rows}))).tolist() == [31, 28]


def test_typed_and_merged_cells(workbook):
    rows = [
        [None, "Machine", "Date", "Time", "Product", "Price", "Category"],
        [
            None,
            "Gym",
            (date(2025, 3, 1), "dd/mm/yy"),
            (time(15, 1, 7), "hh:mm"),
            4901234567894,
            (1.125, "0.00"),
            "#N/A",
        ],
        [None, None, datetime(2025, 3, 2), (0.5, "[h]:mm"), "007", "0,9", "Snacks"],
    ]
    log = read_sales(workbook({"Sales": rows}, merged=["B2:B3"]), columns={"product": "E"})
    assert log.time.tolist() == [datetime(2025, 3, 1, 15, 1, 7), datetime(2025, 3, 2, 12)]
    assert (log.product.tolist(), log.price.tolist()) == (["4901234567894", "007"], [1.125, 0.9])
    assert (log.machines, log.category.tolist()) == (("Gym",), ["", "Snacks"])


def test_dates_across_as_typed_cells(workbook):
    rows = [[None, date(2025, 3, 1), date(2025, 3, 2)], ["Cola", 1, 2], ["Bar", 3, None]]
    assert read_sales(workbook({"Sales": rows})).quantity.tolist() == [1, 3, 2, 0]


def test_pandas_indexes_and_long_ids():
    ids = pd.array([2**62 + 1, None, 2**62 + 3], dtype="Int64")
    frame = pd.DataFrame({"date": pd.date_range("2025-03-01", periods=3), "machine": "A", "sku": ids, "qty": [1, 2, 3]})
    grouped = frame.groupby(["date", "machine", "sku"])["qty"].sum()
    for source in (frame, frame.set_index(["date", "machine"]), frame.astype({"sku": "category"}), grouped):
        log = read_sales(source)
        assert (log.product.tolist(), log.quantity.tolist(), log.machines) == (
            [str(ids[0]), str(ids[2])],
            [1, 3],
            ("A",),
        )
    wide = pd.DataFrame({"Cola": [1, 2], "Bar": [0, 4]}, index=pd.date_range("2025-03-01", periods=2, tz="Asia/Tokyo"))
    for source in (wide, wide.tz_localize(None).T):
        log = read_sales(source)
        assert log.quantity[log.product == "Bar"].tolist() == [0, 4]


def test_open_files(file, workbook):
    path = file(GUESSED["German"])
    book = workbook({"Sales": [["date", "item"], ["2025-03-13", "Cola"]]})
    with path.open("rb") as binary, path.open(encoding="utf-8") as text, book.open("rb") as packed:
        for source in (binary, binary, text, io.StringIO(GUESSED["German"])):
            assert read_sales(source) == read_sales(path)
        assert read_sales(packed) == read_sales(book)
    with pytest.raises(InputError, match="closed file"):
        read_sales(binary)


def test_a_log_before_a_moment_knows_nothing_later():
    early = {
        "date": ["2025-03-13", "2025-03-14"],
        "item": ["b", "d"],
        "slot": ["2", "4"],
        "price": [1, 2],
        "cost": [1, 1],
    }
    late = {"date": ["2025-03-15"] * 2, "item": ["a", "c"], "slot": ["1", "3"], "price": [3, 4], "cost": [2, 2]}
    cut = before(read_sales({name: late[name] + early[name] for name in early}), np.datetime64("2025-03-15"))
    assert cut == read_sales(early)
    assert [labels.names for labels in coded(cut)] == [labels.names for labels in coded(read_sales(early))]


def test_padded_rows(file):
    lines = ["date,item", *["2025-03-13,Cola"] * 70]
    assert len(read_sales(file("".join(line + "," * 16_000 + "\r\n" for line in lines)))) == 70


def test_a_stray_cell_is_named(tmp_path):
    for cell in ("XFD100000", "ZZ2", "D100000"):
        with xlsxwriter.Workbook(tmp_path / "stray.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["date", "item"])
            sheet.write_row(1, 0, ["2025-03-13", "Cola"])
            sheet.write(cell, "x")
        if cell == "XFD100000":
            with pytest.raises(InputError, match="delete XFD100000"):
                read_sales(tmp_path / "stray.xlsx")
        else:
            assert len(read_sales(tmp_path / "stray.xlsx")) == 1


def test_teddy(real_data):
    log = read_sales(sorted(real_data.glob("teddy_2017_*.csv")))
    assert (len(log), len(log.machines), log.set_aside) == (10_454 + 13_445 + 14_449, 3, {})
