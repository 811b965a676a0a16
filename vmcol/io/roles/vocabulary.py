"""What people call the columns, in English, Japanese and Chinese."""

from dataclasses import replace

import polars as pl

from vmcol.io.cells.dates import are_clock_times, are_dates, could_be_dates
from vmcol.io.roles.headers import Role, Roles


def _are_words(cells: pl.Series) -> bool:
    texts = cells.drop_nulls()
    return cells.dtype == pl.String and texts.str.contains(r"\p{L}").sum() > len(texts) / 2 and not are_dates(cells)


def _are_figures(cells: pl.Series) -> bool:
    texts = cells.drop_nulls()
    return cells.dtype.is_numeric() or (cells.dtype == pl.String and texts.str.contains(r"\d").sum() >= len(texts) / 2)


PRODUCT = Role(
    "productname product itemname item 商品名 商品名称 品名 产品名称 商品 产品 製品名 name 名前 名称 "
    "productdescription itemdescription description article sku productid itemid productcode itemcode "
    "商品コード 商品编号 商品编码 jan janコード barcode upc",
    words="product item sku article drink snack beverage coffee name 商品 产品 品名 製品",
    unless="machine device location site customer user store operator driver count previous 機 机",
    required=True,
    only=_are_words,
)
MACHINE = Role(
    "machine machinename vendingmachine machineid machineno machinenumber machinecode 自販機 自販機名 自動販売機 "
    "自販機id 自販機番号 自販機コード 機械番号 機番 售货机 售货机名称 "
    "售货机编号 机器 机器名称 机器编号 设备 设备名称 设备编号 "
    "device devicename deviceid asset assetid terminal terminalid vm vmid kiosk",
    words="machine device terminal asset kiosk vm location site 自販機 販売機 售货机 机器 设备 設置場所 点位",
    unless="type model status temperature",
)
CATEGORY = Role(
    "category productcategory itemcategory producttype productgroup カテゴリ カテゴリー 分類 商品分類 "
    "种类 分类 类别 品类 商品类别",
    words="category カテゴリ 分類 分类 类别 品类",
)
SLOT = Role(
    "slot column coil spiral selection lane slotid slotno columnno label position コラム コラム番号 "
    "スロット 货道 货道号 货道编号",
    words="slot coil column spiral selection lane コラム スロット 货道",
    unless="time capacity count price name",
)
PRICE = Role(
    "price unitprice sellingprice saleprice vendprice retailprice 単価 価格 販売価格 売価 单价 价格 售价",
    words="price 単価 価格 单价 价格 售价",
    unless="total cost purchase wholesale 仕入 进",
    cells=_are_figures,
)

SALES: Roles = {
    "time": Role(
        "datetime timestamp soldat saletime transactiontime 販売日時 売上日時 取引日時 日時 "
        "销售时间 交易时间 transdate "
        "transactiondate saledate salesdate date 販売日 売上日 取引日 日付 年月日 销售日期 交易日期 日期 time 时间 day",
        words="date time timestamp day when sold 日 时间",
        unless="expiry expires expiration restock refill 期限 補充 保质",
        required=True,
        cells=could_be_dates,
        only=are_dates,
    ),
    "clock": Role(
        "time timeofday saletime transtime 時刻 時間 販売時刻 时间", words="time 時刻", cells=are_clock_times
    ),
    "category": CATEGORY,
    "slot": SLOT,
    "price": PRICE,
    "total": Role(
        "linetotal money amount totalprice total revenue paid salesamount 金額 売上金額 販売金額 金额 销售额 销售金额",
        words="amount revenue 金額 金额",
        unless="tax discount change 税",
        cells=_are_figures,
    ),
    "quantity": Role(
        "quantity qty qtysold quantitysold qtydispensed unitssold units count vends sold pieces "
        "数量 販売数 販売数量 売上数 売上数量 個数 本数 販売本数 销量 销售数量 件数",
        words="qty quantity units count vends pieces pcs sold dispensed 数量 個数 本数 販売数 销量 件数",
        unless="stock left remaining inventory capacity par cost discount account counter id at on 在庫 库存 残",
        cells=_are_figures,
    ),
    "status": Role("status transactionstatus result transactiontype type 状態 取引区分 区分 状态 交易状态 订单状态"),
    "machine": MACHINE,
    "product": PRODUCT,
}

_PRODUCT_FIELDS: Roles = {
    "cost": Role(
        "cost unitcost costprice purchaseprice wholesaleprice cogs 原価 仕入値 仕入単価 成本 进价", "cost 原価 成本"
    ),
    "margin": Role(
        "margin unitmargin profit unitprofit profitperunit 粗利 粗利益 利益 マージン 毛利 利润 单位利润",
        words="margin profit 粗利 利益 毛利 利润",
        unless="rate percent pct share total 率",
    ),
    "price": PRICE,
    "min_columns": Role(
        "mincolumns mincols minimumcolumns minslots min 最小コラム数 最少货道数", "min minimum 最小 最少"
    ),
    "max_columns": Role(
        "maxcolumns maxcols maximumcolumns maxslots max 最大コラム数 最多货道数", "max maximum 最大 最多"
    ),
    "shelf_life": Role("shelflife shelflifedays 賞味期間 賞味期限 保质期", "shelflife life 賞味 保质"),
    "size": Role("size packsize package packaging サイズ 容器 尺寸 规格", "size サイズ"),
    "category": CATEGORY,
}

PRODUCTS: Roles = {
    **_PRODUCT_FIELDS,
    "rate": Role(
        "rate demand demandrate dailydemand salesrate unitsperday salesperday dailysales lambda λ "
        "需要 需要率 日販 販売数 日销量 日均销量 销量 需求 需求率",
        words="rate demand daily lambda 需要 日販 販売数 销量 需求",
        unless="low high tax fill",
        required=True,
    ),
    "machine": replace(MACHINE, words=""),
    "name": replace(PRODUCT, required=False),
}
COSTS: Roles = {
    "units_in_case": Role("unitsincase unitspercase casesize unitsperpack"),
    **_PRODUCT_FIELDS,
    "name": PRODUCT,
}
LAYOUT: Roles = {"column": SLOT, "machine": replace(MACHINE, words=""), "product": PRODUCT}
