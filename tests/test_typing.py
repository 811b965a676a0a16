"""A user's script passes strict mypy, and a misspelt keyword does not."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PICTURES = """
import vmcol
from vmcol.plot import planogram

plan = vmcol.solve(vmcol.Problem(vmcol.Products([1, 2], 1), vmcol.Machine(3, 4), 5))
planogram(plan).set_title(vmcol.__version__)
vmcol.plot.cover(plan, ax=vmcol.plot.stock_trace(plan, visits=2))
vmcol.plot.variety(plan, table=vmcol.profit_by_variety(plan.problem, seed=1))
vmcol.plot.progress(plan)
vmcol.plot.replay(vmcol.replay("sales.csv", 15, margin=0.5, capacity=10, cuts=3))
vmcol.reference.profit_rate(plan.problem, plan.allocation)
"""
MISSPELT = """\
import vmcol
problem = vmcol.Problem(vmcol.Products([1, 2], 1), vmcol.Machine(3, 4), 5)
problem.replace(visit_cots=1)
vmcol.solve_many([problem], sede=1)
vmcol.profit_by_variety(problem, wokers=1)
vmcol.compare_policies(problem, efort=1)
vmcol.plan_sales("sales.csv", 1, max_change=1)
vmcol.infer_setup("sales.csv", visit_cost=1, subsitution=1)
vmcol.replay("sales.csv", 1, margn=1)
vmcol.plan_visits("sales.csv", 1, capacty=1)
"""


def python_in(page):
    blocks = re.findall(r"^```pycon\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    examples = doctest.DocTestParser().get_examples("\n".join(blocks))
    return "import vmcol\n" + "".join(example.source for example in examples)


def test_users_scripts(tmp_path):
    scripts = {
        "readme.py": python_in(ROOT / "README.md"),
        "tutorial.py": python_in(ROOT / "docs" / "tutorial.md"),
        "analysts.py": python_in(ROOT / "docs" / "guides" / "analysts.md"),
        "pictures.py": PICTURES,
        "misspelt.py": MISSPELT,
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(script, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", "--strict", "--cache-dir", ROOT / ".mypy_cache", *scripts]
    environment = os.environ | {"MYPYPATH": str(ROOT)}
    report = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    # As for a user, only the scripts' own faults count. `make lint` checks the package.
    faulty = set(re.findall(r"^(\w+\.py:\d+): error", report, re.MULTILINE))
    assert faulty == {f"misspelt.py:{line}" for line in range(3, 11)}, report
