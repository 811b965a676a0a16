"""The journal loses nothing, and can be corrected."""

import csv
import errno
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import pytest

import vmcol
from vmcol.examples import FOLDER
from vmcol.fleet.journal import read_journal, state_of
from vmcol.fleet.lock import locked

ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
HEADER = "entry,event,machine,time,slot,take_out,product,sales_to,undone,format_version\n"


def python(script, *arguments):
    command = [sys.executable, "-c", "import os, sys, vmcol\n" + script, *map(str, arguments)]
    return subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def visits(fleet):
    return sorted(
        (row.machine, row.time) for rows in state_of(read_journal(fleet.folder)).visits.values() for row in rows
    )


def pending(fleet):
    return {(row.machine, row.slot) for rows in state_of(read_journal(fleet.folder)).pending.values() for row in rows}


def test_done_twice_is_harmless_and_makes_no_change_that_the_list_did_not_show(fleet):
    fleet.visits()
    assert fleet.done()["time"] == [datetime(2025, 6, 30)] * 2
    fleet.accept(top=1)
    before = (fleet.folder / "journal.csv").read_bytes()
    assert fleet.done()["machine"] == fleet.done(at="2025-06-30")["machine"] == fleet.accept(top=1)["machine"] == []
    assert (fleet.folder / "journal.csv").read_bytes() == before
    assert len(pending(fleet)) == 1


def test_mistakes_are_undone_one_at_a_time_and_stay_on_record(fleet):
    fleet.accept(top=2)
    best = pending(fleet)
    fleet.accept()
    every = pending(fleet)
    fleet.done(["Library", "Station"], at="2025-06-29")
    assert best < every
    with pytest.raises(vmcol.InputError, match="undo its visit first"):
        fleet.accept(undo=True)
    fleet.done("library", undo=True)
    assert visits(fleet) == [("Station", datetime(2025, 6, 29))]
    fleet.done(undo=True)
    assert (visits(fleet), pending(fleet)) == ([], every)
    fleet.accept(undo=True)
    assert pending(fleet) == best
    assert len(read_journal(fleet.folder)) == len(every) + 2


def test_a_visit_is_now_where_the_list_is_for_a_day_to_come(tmp_path):
    days = [str(date.today() - timedelta(days)) for days in range(1, 30)]
    sales = {"date": days, "machine": ["Hall"] * 29, "slot": ["A1"] * 29, "product": ["Tea"] * 29, "price": [2] * 29}
    fleet = vmcol.Fleet.create(tmp_path, sales, capacity=10, margin=0.5, visit_cost=5)
    fleet.visits(lead_time=3)
    [at] = fleet.done()["time"]
    assert timedelta() <= datetime.now() - at < timedelta(minutes=5)
    assert fleet.done()["time"] == fleet.done("Hall")["time"] == []


def test_threads_and_processes_at_once_lose_nothing(fleet):
    script = "fleet = vmcol.Fleet(sys.argv[1]); print(flush=True)\n"
    script += "for day in range(1, 7): fleet.done('Station', at=f'2025-0{sys.argv[2]}-0{day}')"
    with locked(fleet.folder):  # so that they all start together
        processes = [python(script, fleet.folder, month) for month in (4, 5)]
        for process in processes:
            process.stdout.readline()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda day: fleet.done("Library", at=date(2025, 6, 1 + day // 2)), range(12)))
    assert [process.communicate()[1] for process in processes] == ["", ""]
    expected = [("Library", 6), ("Station", 4), ("Station", 5)]
    assert visits(fleet) == [(name, datetime(2025, month, day)) for name, month in expected for day in range(1, 7)]


@pytest.mark.parametrize(("call", "is_recorded"), [(1, False), (2, True)], ids=["drafted", "swapped in"])
def test_a_process_that_dies_while_writing_leaves_a_whole_journal_and_no_lock(fleet, call, is_recorded):
    if is_recorded and os.name == "nt":
        pytest.skip("Windows does not sync a folder")
    fleet.done("Library", at="2025-06-01")
    script = "calls = []\n"
    script += f"os.fsync = lambda file: calls.append(file) or len(calls) == {call} and os._exit(9)\n"
    script += "vmcol.Fleet(sys.argv[1]).done('Station', at='2025-06-02')"
    process = python(script, fleet.folder)
    assert (process.communicate()[1], process.returncode) == ("", 9)
    assert len(visits(fleet)) == 1 + is_recorded
    fleet.done("Station", at="2025-06-02")
    assert visits(fleet) == [("Library", datetime(2025, 6, 1)), ("Station", datetime(2025, 6, 2))]


def test_a_kill_loses_no_visit_that_was_reported(fleet):
    script = "fleet = vmcol.Fleet(sys.argv[1])\n"
    script += "for day in range(1, 29): fleet.done('Station', at=f'2025-05-{day:02}'); print(day, flush=True)"
    process = python(script, fleet.folder)
    reported = [process.stdout.readline() for _ in range(3)]
    process.kill()
    reported += process.communicate()[0].split()
    assert len(visits(fleet)) - len(reported) in (0, 1)
    assert fleet.done("Library")["machine"] == ["Library"]


@pytest.mark.skipif(os.name == "nt", reason="the limit on a file's size stands for a full disk")
def test_a_full_disk_changes_nothing(fleet):
    fleet.accept()
    before = {file: file.read_bytes() for file in fleet.folder.rglob("*") if file.is_file()}
    script = "import resource, vmcol.cli.done; sys.dont_write_bytecode = True\n"
    script += "resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))\n"
    script += "sys.exit(vmcol.cli.main(['done', 'Station', '--folder', sys.argv[1]]))"
    process = python(script, fleet.folder)
    assert "cannot write" in process.communicate()[1]
    assert process.returncode == 2
    assert {file: file.read_bytes() for file in fleet.folder.rglob("*") if file.is_file()} == before


@pytest.mark.parametrize("exists", [False, True])
def test_a_folder_is_made_whole_or_not_at_all(tmp_path, monkeypatch, exists):
    calls = []

    def fsync(file):
        calls.append(file)
        if len(calls) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(vmcol.InputError, match="No space left on device; nothing was made"):
        vmcol.Fleet.create(tmp_path if exists else tmp_path / "ours", FOLDER / "sales.csv")
    assert list(tmp_path.iterdir()) == []


def test_a_journal_that_a_spreadsheet_sorted_and_saved_means_the_same(fleet):
    fleet.accept(only="Station")
    fleet.done("Station", at="2025-06-29T09:30")
    fleet.accept(only="Library")
    before, path = (visits(fleet), pending(fleet)), fleet.folder / "journal.csv"
    header, *rows = csv.reader(io.StringIO(path.read_text("utf-8-sig").replace("2025-06-29T09:30", "29.06.2025 09:30")))
    lines = [[*header, "Notiz"], *([*row, "Tür klemmt"] for row in reversed(rows)), [""] * 11]
    path.write_bytes("".join(";".join(line) + "\r\n" for line in lines).encode("utf-16"))
    assert (visits(fleet), pending(fleet)) == before
    fleet.done("Library")
    assert path.read_text("utf-8-sig").count("Tür klemmt") == len(rows)


def test_names_stay_text_and_are_found_without_their_zeros(tmp_path):
    names = ["=1+1", "007", "Total"]
    sales = {"date": ["2025-06-01", "2025-06-02"] * 3, "machine": names * 2, "product": ["Tea"] * 6, "slot": ["1"] * 6}
    fleet = vmcol.Fleet.create(tmp_path, sales, capacity=5, margin=0.5, price=2, visit_cost=1)
    fleet.done(names)
    path = tmp_path / "journal.csv"
    assert ",'=1+1," in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(",007,", ",7,"), "utf-8")
    table = fleet.visits().table()
    assert (sorted(table["machine"]), table["last_fill"]) == (sorted(names), [datetime(2025, 6, 3)] * 3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",vist,Station,2025-06-01,,,,,,", "column 'event': 'vist' is not known; did you mean 'visit'"),
        (",visit,Station,,,,,,,", "column 'time': an empty cell"),
        (",visit,Station,01/06/2025,,,,,,", "column 'time': '01/06/2025' could be"),
        (",visit,Station,soon,,,,,,", "column 'time': 'soon'"),
        (",accept,Station,,A1,,,,,", "column 'product'"),
        ("x,visit,Station,2025-06-01,,,,,,", "column 'entry'"),
        (",dance,Station,,,,,,,2", "column 'format_version': '2' is a newer format"),
    ],
)
def test_a_bad_row_is_named_and_left_as_it_is(fleet, row, message):
    text = f"{HEADER}1,visit,Library,2025-06-01,,,,,,1\n{row}\n"
    (fleet.folder / "journal.csv").write_text(text, "utf-8")
    with pytest.raises(vmcol.InputError, match=f"journal.csv, row 3, {message}"):
        fleet.done("Library")
    assert (fleet.folder / "journal.csv").read_text("utf-8") == text
