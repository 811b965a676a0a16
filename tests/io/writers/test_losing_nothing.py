"""Backups, the user's own columns, writing all or nothing, and paths as users type them."""

import errno
import os
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from vmcol import InputError, Setup, infer_setup, read_products, read_setup, write_setup

LOG = "time,machine,slot,product,price\n" + "".join(
    f"2025-03-{day:02},Lobby,{slot},{product},2\n"
    for day in range(1, 9)
    for slot, product in [("A1", "Cola"), ("A2", "Tea")]
)


def setup_of(name):
    return Setup({"machine": [name]}, {"machine": [name], "slot": ["1"]}, {"product": [name]})


def everything_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["fleet.xlsx", "fleet"])
def test_every_version_that_differs_is_kept(tmp_path, name):
    backups = [write_setup(setup_of(version), tmp_path / name) for version in "aabcc"]
    assert [backup and read_setup(backup) for backup in backups] == [None, None, setup_of("a"), setup_of("b"), None]
    assert read_setup(tmp_path / name) == setup_of("c")


def test_the_command_keeps_an_unrelated_file_and_says_where(run, file, tmp_path):
    unrelated = file("name,rate,margin\nTea,1,1\n", "products.csv").read_bytes()
    status, _, messages = run("setup", file(LOG, "log.csv"), "--output", tmp_path)
    assert status == 0
    assert str(tmp_path / "backup-1") in messages
    assert everything_in(tmp_path / "backup-1") == {tmp_path / "backup-1" / "products.csv": unrelated}


@pytest.mark.parametrize("old", [None, "old"])
@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()], ids=repr)
def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch, old, call, fault):
    if old:
        write_setup(setup_of(old), tmp_path / "fleet")
    before, real = everything_in(tmp_path), getattr(os, call)
    for failing in range(6 if old else 3):  # three backups, and three tables
        successes = iter(range(failing))

        def fail_in_turn(*arguments, successes=successes):
            if next(successes, None) is None:
                raise fault
            return real(*arguments)

        monkeypatch.setattr(os, call, fail_in_turn)
        with pytest.raises((InputError, KeyboardInterrupt)):
            write_setup(setup_of("new"), tmp_path / "fleet")
        assert everything_in(tmp_path) == before


def test_what_cannot_be_undone_is_said_and_its_backup_stays(tmp_path, monkeypatch):
    write_setup(setup_of("old"), tmp_path)
    replace = os.replace

    def fail(*_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "replace", lambda a, b: (fail if Path(b) == tmp_path / "slots.csv" else replace)(a, b))
    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(InputError, match=r"nor undo it.*backup-1.*machines\.csv"):
        write_setup(setup_of("new"), tmp_path)
    assert read_setup(tmp_path / "backup-1") == setup_of("old")


def test_an_update_keeps_own_columns_in_a_folder(run, file, tmp_path):
    (tmp_path / "old").mkdir()
    file("=Supplier,product,cost (2023),cost,Code,,Code\nAcme,tea,9,1,007,x,-3\n,Mints,,,,,\n", "old/products.csv")
    file("machine,slot,Jams?\nLobby,A2,often\n", "old/slots.csv")
    assert run("setup", file(LOG), "--setup", tmp_path / "old", "--output", tmp_path / "new")[0] == 0
    header, *rows = (tmp_path / "new" / "products.csv").read_text("utf-8-sig").splitlines()
    assert header.endswith(",'=Supplier,cost (2023),Code,column F,Code column G")
    assert {row.split(",")[0]: row.split(",")[-5:] for row in rows} == {
        "Cola": [""] * 5,
        "Mints": [""] * 5,
        "Tea": ["Acme", "9", "007", "x", "-3"],
    }
    assert read_setup(tmp_path / "new").products["cost"] == [None, None, 1]
    slots = (tmp_path / "new" / "slots.csv").read_text().splitlines()[1:]
    assert {row.split(",")[1]: row.split(",")[-1] for row in slots} == {"A1": "", "A2": "often"}


def test_an_update_keeps_own_columns_in_a_workbook(workbook, file, tmp_path):
    cells = ["Lobby", "0123", 1.125, 40, datetime(2024, 2, 29)]
    old = workbook({"machines": [["machine", "Key", "Height", "Rent", "Since"], cells]})
    write_setup(infer_setup(file(LOG), setup=old), tmp_path / "new.xlsx")
    headers, row = openpyxl.load_workbook(tmp_path / "new.xlsx")["machines"].values
    assert (headers[-4:], list(row[-4:])) == (("Key", "Height", "Rent", "Since"), cells[1:])


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("estimate ~/log.csv --output ~/rates.csv", "rates.csv"),
        ("setup ~/log.csv --output ~/fleet", "fleet/slots.csv"),
        ("setup ~/log.csv --output ~/fleet.xlsx", "fleet.xlsx"),
        ("demo --copy ~/demo", "demo/sales.csv"),
    ],
)
def test_a_tilde_is_the_home_folder(run, home, command, written):
    assert run(*command.split())[0] == 0
    assert (home / written).is_file()


@pytest.mark.parametrize(
    "command",
    [
        "estimate {}/log.csv --output ~/log.csv",
        "estimate ~/l*.csv --output {}/log.csv",
        "plan ~/log.csv --setup ~/fleet --output {}/fleet/slots.csv",
        "setup ~/log.csv --setup {}/fleet --output ~/fleet",
    ],
)
def test_an_input_is_safe_under_any_spelling(run, home, command):
    write_setup(setup_of("Lobby"), home / "fleet")
    before = everything_in(home)
    assert "would overwrite an input" in run(*(word.format(home) for word in command.split()))[2]
    assert everything_in(home) == before


def test_wildcards_are_expanded(run, file, tmp_path):
    file(LOG, "sales[1] a.csv")
    file(LOG.replace("Lobby", "Gym"), "sales[1] b.csv")
    file("\x05Owner", "~$sales[1] b.csv")
    file("product,cost\nCola,1\n", "costs.txt")
    status, _, messages = run("estimate", tmp_path / "*[1] ?.csv", "--costs", tmp_path / "cost*")
    assert (status, "2 machines" in messages) == (0, True)
    assert "where one file is wanted" in run("estimate", tmp_path / "*a.csv", "--costs", tmp_path / "sales*")[2]
    assert "cannot read" in run("estimate", tmp_path / "*.xlsx")[2]
    assert "lock file" in run("estimate", tmp_path / "~$sales[1] b.csv")[2]


@pytest.mark.parametrize(("lock", "words"), [("~$a.xlsx", ": it is open in Excel"), ("b", "if it is open in Excel")])
@pytest.mark.parametrize("call", [(Path, "open"), (os, "open"), (os, "replace")], ids=str)
def test_a_workbook_that_is_open_in_excel(file, tmp_path, monkeypatch, lock, words, call):
    write_setup(setup_of("a"), tmp_path / "a.xlsx")
    file("", lock)
    before, real = everything_in(tmp_path), getattr(*call)

    def as_on_windows(*arguments, **keywords):
        if tmp_path / "a.xlsx" in arguments:
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(*arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(*call, as_on_windows)
        with pytest.raises(InputError, match=f"cannot write.*{words}.*close it"):
            write_setup(setup_of("b"), tmp_path / "a.xlsx")
        if call[0] is Path:
            with pytest.raises(InputError, match=f"cannot read.*{words}.*close it"):
                read_products(tmp_path / "a.xlsx")
    assert everything_in(tmp_path) == before
