"""The vendors' exports that are known by their headers."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from vmcol.io.schema.roles import key


class Packing(NamedTuple):
    """A column whose cells hold several things, for each item of a sale."""

    header: str
    item: str  # a regular expression for one item, with groups named for roles


@dataclass(frozen=True, kw_only=True)
class Export:
    """One vendor's layout. Headers match whatever their case, spacing and order.

    A role that the entry leaves out goes only to a column with one of the role's usual names.
    """

    name: str
    marks: tuple[tuple[str, ...], ...]  # a table is this export if it has all the headers of one of these sets
    # Each role's headers. The first that is there and not empty is used, or all of them for a role such as `status`.
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unnamed: tuple[str, ...] = ()  # the roles of the columns whose headers are blank, the wordiest first
    sold: tuple[str, ...] = ()  # statuses that are sales. Where they are codes, no other code is.
    no_product: tuple[str, ...] = ()  # what stands in a product's place where there is none
    plain_variant: str = ""  # the variant of a product that has no others
    packing: Packing | None = None
    basket_separator: str = ""  # between the products of a cell that may list several
    blank_is_one: bool = False  # whether a blank quantity is one unit
    free_is_failed: bool = False  # whether a row with no status and a total of 0 is a failed vend
    dayfirst: bool | None = None

    def fits(self, keys: Collection[str], blank_headers: int) -> bool:
        """Whether a table with these headers, and so many filled columns without one, is this export."""
        has_marks = any(all(key(header) in keys for header in headers) for headers in self.marks)
        return has_marks and blank_headers >= len(self.unnamed)


UNKNOWN = Export(name="", marks=())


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

# A table is the first of these that it fits.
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
