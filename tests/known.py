"""Generated problems with known answers, from cases/*.jsonl. The README there says where they came from."""

import json
from pathlib import Path

import vmcol

PRODUCT_KEYS = ("size", "category", "min_columns", "max_columns", "shelf_life")
PROBLEM_KEYS = ("substitution", "min_products", "max_products", "current", "max_changes", "min_gain", "name")


def cases(kind):
    lines = (Path(__file__).parent / "cases" / f"{kind}.jsonl").read_text(encoding="utf-8").splitlines()
    return [json.loads(line) for line in lines]


def problem_of(case):
    products = vmcol.Products(case["rate"], case["margin"], **{key: case[key] for key in PRODUCT_KEYS if key in case})
    if "groups" in case:
        machine = vmcol.Machine.from_groups([vmcol.ColumnGroup(**group) for group in case["groups"]])
    else:
        machine = vmcol.Machine(case["columns"], case["capacity"])
    policy = dict(case.get("policy", {}))
    kind = vmcol.Periodic if policy.pop("kind", None) == "periodic" else vmcol.OnSellout
    options = {key: case[key] for key in PROBLEM_KEYS if key in case}
    return vmcol.Problem(products, machine, case["visit_cost"], policy=kind(**policy), **options)
