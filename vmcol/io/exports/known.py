"""The known exports. A table is the first of these that it fits."""

from collections.abc import Iterable
from itertools import chain

from vmcol.io.exports.export import UNKNOWN, Export, Packing
from vmcol.io.roles.headers import key

_NAYAX_TIMES = ("Machine Settlement Time", "Settlement Date and Time (GMT)", "Updated Date and Time (GMT)")
_HAHA_COLUMNS = {
    "time": ("Creation time", "Payment time"),
    "spare_time": ("Payment time",),
    "machine": ("Device name", "Device number"),
    "net": ("Items subtotal",),
    "total": ("Amount Receivable", "Amount Received"),
    "tax": (),
    "status": ("Status",),
    "cost": ("Cost", "Total Cost"),
}

EXPORTS = (
    Export(
        name="Nayax Dynamic Transactions Monitor",
        marks=(
            ("Settlement Value (Vend Price)",),
            ("Product Selection Info",),
            ("Machine Authorization Time",),
            ("Machine Name", "Transaction Status ID"),
        ),
        columns={
            "time": ("Machine Authorization Time", *_NAYAX_TIMES),
            "spare_time": _NAYAX_TIMES,
            "machine": ("Machine Name", "Machine ID"),
            "product": ("Product Name", "Product Selection Info"),
            "slot": ("Product Selection Info", "PA Code", "Product Code in Map"),
            "category": ("Product Group",),
            "total": ("Settlement Value (Vend Price)", "Authorization Value"),
            "net": ("NET Price",),
            "cost": ("Cost Price",),
            "status": ("Transaction Status ID", "Transaction Status"),
            "refund": ("Refund Amount", "Is Transaction Refunded"),
        },
        sold=("12",),
        no_product=("Unknown",),
        packing=Packing(
            "Product Selection Info",
            r"[\s,;]*(?P<product>.*?)\s*\((?P<slot>\w{1,6})(?:\s*=\s*|\s+)(?P<price>-?\d[\d.,]*)\)(?! ?\()",
        ),
        blank_is_one=True,
        free_is_failed=True,
    ),
    Export(
        name="Nayax product map",
        marks=(("PA Code", "MDB Code"), ("PA Code", "PAR"), ("PA Code", "On Hand")),
        columns={
            "column": ("PA Code", "MDB Code"),
            "category": ("Product Group",),
            "capacity": ("PAR",),
            "load": ("PAR",),
            "on_hand": ("On Hand",),
            "price": ("Cash Price", "Machine Price"),
        },
        no_product=("Unknown",),
    ),
    Export(
        name="VendSoft transaction log",
        marks=(("Timestamp", "Location", "Machine", "Price", "Quantity", "Total"),),
        unnamed=("product", "slot"),
    ),
    Export(
        name="Haha product sales details",
        marks=(("Product", "Sales volume", "Items subtotal"),),
        columns={**_HAHA_COLUMNS, "quantity": ("Sales volume",)},
        sold=("Paid", "Partially Paid"),
        dayfirst=False,
    ),
    Export(
        name="Haha order details",
        marks=(("Product details", "Items subtotal"), ("Product details", "Amount Received")),
        columns={**_HAHA_COLUMNS, "product": ("Product details",)},
        sold=("Paid", "Partially Paid"),
        basket_separator=",",
        dayfirst=False,
    ),
    Export(
        name="Chinese platform's orders, with parallel lists",
        marks=(("商品名称", "商品单价", "商品数量", "订单实收金额"),),
        columns={
            "time": ("创建时间", "支付时间", "下单时间", "订单时间"),
            "total": ("订单实收金额",),
            "status": ("订单状态", "出货状态", "支付状态", "订单类型", "支付方式"),
            "refund": ("订单退款金额",),
        },
    ),
    Export(
        name="Chinese platform's orders, one product to a row",
        marks=(("设备ID", "应付金额", "商品", "支付时间"),),
        columns={"time": ("支付时间",), "machine": ("设备ID",), "total": ("应付金额",), "status": ("状态",)},
    ),
    Export(
        name="Russian coffee machines' orders",
        marks=(("Наименование товара", "Машинный код", "Цена заказа"),),
        columns={
            "time": ("Время создания", "Время оплаты"),
            "machine": ("Машинный код",),
            "total": ("Цена заказа",),
            "status": ("Статус платежа", "Статус варки", "Тип заказа", "Ресурс заказа"),
            "refund": ("Время возврата денег",),
        },
    ),
    Export(
        name="Square item details",
        marks=(("Item", "Price Point Name", "Qty"),),
        columns={
            "machine": ("Location",),
            "variant": ("Price Point Name",),
            "net": ("Net Sales",),
            "total": ("Gross Sales", "Product Sales"),
            "tax": (),
            "status": ("Event Type",),
        },
        no_product=("Custom Amount",),
        plain_variant="Regular",
    ),
    Export(
        name="VendPago sales",
        marks=(("Máquina", "Produto", "Mola", "Total Venda"),),
        columns={"price": ("Preço", "Venda"), "total": ("Venda",)},
        dayfirst=True,
    ),
    Export(
        name="Cantaloupe daily item export",
        marks=(("Device", "Item Date", "Column(s)"),),
        columns={
            "time": ("Item Date",),
            "product": (),
            "slot": ("Column(s)",),
            "status": ("Settle Status", "Item Type"),
        },
        sold=("Settled", "Pending", "Processed"),
        packing=Packing("Column(s)", r"[\s,;]*(?P<slot>\w+)(?:\((?:(?P<quantity>\d+) ?\* ?)?(?P<price>[^()]+)\))?"),
    ),
    Export(
        name="Cantaloupe transaction line items",
        marks=(("Device Serial Num", "Item", "Line Item Price"),),
        columns={
            "time": ("Tran Date",),
            "clock": ("Tran Time",),
            "machine": ("Device Serial Num",),
            "product": (),
            "slot": ("Item",),
            "price": ("Line Item Price",),
        },
    ),
    Export(
        name="AV360 sales tax detail",
        marks=(("Machine", "Product", "Quantity Sold", "Cash", "Credit", "Coupon"),),
        columns={"takings": ("Cash", "Credit", "Coupon", "Account")},
    ),
    Export(
        name="long forecasting frame",
        marks=(("unique_id", "ds", "y"),),
        columns={"time": ("ds",), "product": ("product", "unique_id"), "quantity": ("y",)},
    ),
)

KNOWN_HEADERS = frozenset(key(header) for export in EXPORTS for header in chain(*export.marks))


def recognise(headers: Iterable[str], blank_headers: int) -> Export:
    """The export that has these headers, and so many filled columns without one; or else UNKNOWN."""
    keys = set(map(key, headers))
    return next((export for export in EXPORTS if export.fits(keys, blank_headers)), UNKNOWN)
