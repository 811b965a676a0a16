"""What loads on import, and the examples in the manual."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vmcol
from vmcol import examples
from vmcol.cli.parser import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def python(script, folder=None):
    environment = os.environ | {"PYTHONPATH": str(folder or ROOT)}
    return subprocess.run([sys.executable, "-c", script], env=environment, cwd=folder, capture_output=True, text=True)


def test_solving_loads_only_numpy():
    script = "import sys, vmcol; vmcol.solve(vmcol.Problem(vmcol.Products([1, 2], 1), vmcol.Machine(3, 4), 5))\n"
    script += "print({'polars', 'rich', 'charset_normalizer', 'matplotlib', 'scipy'} & set(sys.modules))"
    assert python(script).stdout == "set()\n"


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    shutil.copytree(ROOT / "vmcol", tmp_path / "vmcol", ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    assert "Run `make build`" in python("import vmcol", tmp_path).stderr


def test_every_public_name_works_and_is_in_the_manual():
    manual = (ROOT / "docs" / "reference" / "interface.md").read_text(encoding="utf-8")
    for name in vmcol.__all__:
        assert getattr(vmcol, name).__doc__
        assert re.search(rf"`{name}\b", manual), name


def test_every_option_is_in_the_manual(run, capsys):
    manual = (ROOT / "docs" / "reference" / "command-line.md").read_text(encoding="utf-8")
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            run(command, "--help")
        assert set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) <= set(re.findall(r"--[a-z-]+", manual))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run_and_its_links_lead_somewhere(page, run, tmp_path, monkeypatch):
    text, names = page.read_text(encoding="utf-8"), {"vmcol": vmcol}
    for link in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    examples.copy_to(tmp_path)
    monkeypatch.chdir(tmp_path)
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "pycon":
            block = re.sub(r"(?<=\n)\n(?!>>>)", "<BLANKLINE>\n", block)
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            report = []
            doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append, clear_globs=False)
            assert not report, "".join(report)
            names = test.globs
        elif language == "console":
            for command, shown in re.findall(r"^\$ ((?:vmcol|cd) .*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                program, *words = shlex.split(command)
                if program == "cd":
                    monkeypatch.chdir(*words)
                    continue
                status, out, err = run(*words)
                assert status == 0, err
                pattern = ".*".join(map(re.escape, re.split(r"^\.\.\.\n", shown or "...\n", flags=re.MULTILINE)))
                assert re.fullmatch(pattern, err + out, re.DOTALL), err + out
        elif language == "toml":
            (tmp_path / "shown.toml").write_text(block, encoding="utf-8")
            assert vmcol.read_machine("shown.toml").columns


def test_a_processor_that_polars_cannot_run_on_gets_a_message(tmp_path):
    """This stand-in does as Polars does without AVX2: it warns, and then the process dies."""
    (tmp_path / "polars.py").write_text(
        "import os, warnings\nwarnings.warn('Missing required CPU features.', RuntimeWarning)\nos.abort()"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])}
    for arguments in (["-m", "vmcol", "plan", "sales.csv"], ["-c", "import vmcol; vmcol.estimate_demand"]):
        result = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)
        assert result.returncode in (1, 2)
        assert "polars[rtcompat]" in result.stderr.splitlines()[-1]


def test_polars_still_warns_in_the_words_that_are_caught():
    import polars

    assert "Missing required CPU features" in (Path(polars.__file__).parent / "_cpu_check.py").read_text("utf-8")
