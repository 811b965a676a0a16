"""What people call the columns of products files and cost files."""

import re
from dataclasses import replace

import polars as pl

from vmcol.io.cells import values as cells
from vmcol.io.schema import evidence
from vmcol.io.schema import vocabulary as common
from vmcol.io.schema.roles import Role, Roles
from vmcol.io.schema.vocabulary import QUANTITY

_COLUMNS = "column col slot facing coil lane コラム 货道 슬롯 컬럼 ячее ячейк mola espiral columna fach facher colonne"
_STOCK = common.STOCK.replace(" par ", " ")  # which is French for "per"
DAILY = "rate demand daily day lambda λ 需要 日 需求 일 день сут dia diaria diario tag jour"
# The count in a cell such as "24", "24 x 330 ml", "12 ct" or "box of 12", but not in "330 ml" or "12 oz".
UNITS_IN_CASE = re.compile(
    r"(?i)(?:[^\W\d]+ (?:of|de|com|à) )?(\d{1,6})(?:\.0+)?\s*"
    r"(?:[x×*/].*|ct|count|pk|-?pack|pcs|units?|cans|bottles|bags|bars|per \w+|un|uds|stk|stück|шт|"
    r"[本個入个瓶개입]+)?\.?"
)
# A few packs of a few units each, as in "2x12", "4/6 pk" or "4 x 6 x 330 ml". In "24 x 12" the 12 is a size.
_PACKS_IN_CASE = re.compile(
    r"(?i)(?P<packs>[1-8])\s*[x×*/]\s*(?P<units>[1-4]?\d)\s*(?:[x×*/].*|ct|count|pk|-?packs?|pcs|cans|bottles)?"
)


def _are_case_sizes(column: pl.Series) -> bool:
    def is_one(cell: object) -> bool:
        match = UNITS_IN_CASE.fullmatch(cells.text(cell))
        return match is not None and int(match[1]) <= evidence.LARGEST_CASE

    return cells.most(column, is_one)


_FIELDS: Roles = {
    "units_in_case": Role(
        f"{common.CASE_SIZES} pack",
        words=common.CASE,
        unless=f"{common.COST} {common.PRICE.words} {common.CURRENCIES} {_STOCK} "
        "cases boxes cartons ordered bought weight",
        beside={"case_cost": "units count pieces pcs ct unidades unites stuck штук"},
        cells=_are_case_sizes,
    ),
    "case_cost": common.CASE_COST,
    "cost": replace(
        common.UNIT_COST,
        names=f"{common.UNIT_COST.names} pricepaid purchase buy",
        unless=f"{common.UNIT_COST.unless} {common.TOTAL}",
    ),
    "margin_share": common.MARGIN_SHARE,
    "margin": replace(common.MARGIN, unless=f"{common.MARGIN.unless} {common.TOTAL}", cells=None),
    "net": common.NET,
    "price": common.PRICE,
    "min_columns": Role(
        "mincolumns mincols minimumcolumns minslots min 最小コラム数 最少货道数",
        words="min minimum 最小 最少 최소 мин minimo",
        also=_COLUMNS,
    ),
    "max_columns": Role(
        "maxcolumns maxcols maximumcolumns maxslots max 最大コラム数 最多货道数",
        words="max maximum 最大 最多 최대 макс maximo",
        also=_COLUMNS,
    ),
    "shelf_life": Role(
        "shelflife shelflifedays 賞味期間 賞味期限 保质期 유통기한 срокгодности validade vidautil haltbarkeit "
        "conservation",
        words="shelflife life 賞味 保质",
    ),
    "size": Role(
        "size packsize package packaging サイズ 容器 尺寸 规格 크기 규격 размер tamanho tamano grosse taille",
        words="size サイズ",
        unless="case order serving",
        agree=evidence.always,
    ),
    "category": common.CATEGORY,
}

PRODUCTS: Roles = {
    **_FIELDS,
    "rate": Role(
        "rate demand demandrate dailydemand salesrate unitsperday salesperday dailysales lambda λ "
        "需要 需要率 日販 販売数 日销量 日均销量 销量 需求 需求率 수요 일판매량 спрос demanda nachfrage demande",
        words=f"rate demand daily lambda 需要 日販 需求 day {QUANTITY.words} volume sales vendas ventas ventes продажи",
        unless=f"low high tax fill {QUANTITY.unless}",
        required=True,
        agree=evidence.same_counts,
    ),
    "machine": replace(common.MACHINE, words=""),
    "name": replace(common.PRODUCT, required=False),
}
COSTS: Roles = {**_FIELDS, "name": common.PRODUCT}


def units_in(cell: str) -> int:
    """The units in a case that a cell describes, or 0 if it describes none."""
    packs = _PACKS_IN_CASE.fullmatch(cell)
    if packs is not None:
        return int(packs["packs"]) * int(packs["units"])
    match = UNITS_IN_CASE.fullmatch(cell)
    return 0 if match is None else int(match[1])
