"""A write is whole or nothing, and a file that is not ours to write is left alone."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest

from broodbook import InputError, Warehouse, WarehouseError
from broodbook.sql import migrate
from broodbook.storage import locks, opening, replacing, writing
from broodbook.storage.truncation import is_cut_off

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals, limits or file semantics")

# Adds its name to a table. It stops for a line on stdin before its step number `stop`: any call that opens,
# removes, renames or changes one of the warehouse's files, or the middle of the transaction.
WRITER = """
import signal, sys
from pathlib import Path
from broodbook.storage.writing import writing

signal.signal(signal.SIGINT, signal.default_int_handler)
path, name, stop = sys.argv[1:]

def write(stop):
    steps = 0
    def step(event, arguments):
        nonlocal steps
        if arguments and str(arguments[0]).startswith(path):
            steps += 1
            if stop in (steps, event):
                pause()
    sys.addaudithook(step)
    with writing(Path(path), lambda message: print("waiting", flush=True)) as database:
        database.run("create table if not exists work (name varchar); insert into work values ($name)", name=name)
        sys.audit("middle", path)
        database.run("insert into work values ($name)", name=name)
        if stop == "query":
            print("paused", flush=True)
            database.run("select sum(hash(range)) from range(1000000000000)")

def pause():
    print("paused", flush=True)
    sys.stdin.readline()
"""

# Forks a writer for each step in turn, which is killed there, and keeps what each left behind.
KILLER = """
import os, shutil
pause = lambda: os.kill(os.getpid(), signal.SIGKILL)
shutil.copy(path, path + "-start")
for number in range(1, 100):
    if not (child := os.fork()):
        write(number)
        os._exit(0)
    _, status = os.waitpid(child, 0)
    shutil.copy(path, f"{stop}/{number:02}.duckdb")
    assert not os.path.exists(path + ".wal")
    if not os.WIFSIGNALED(status):
        sys.exit(os.waitstatus_to_exitcode(status))
    shutil.copy(path + "-start", path)
"""

HOLDER = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
print("open", flush=True)
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


@pytest.fixture
def start():
    """Start a Python program, which is killed after the test."""
    started = []

    def start(program, *arguments):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen([sys.executable, "-c", program, *map(str, arguments)], text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def hear(process):
    return process.stdout.readline().strip()


def ask(process, line):
    print(line, file=process.stdin, flush=True)
    return hear(process)


def work(path):
    with duckdb.connect(path, read_only=True) as connection:
        return [name for (name,) in connection.execute("from work").fetchall()]


def add_work(path, name):
    with Warehouse(path)._writing() as database:
        database.run("create table if not exists work (name varchar); insert into work values ($name)", name=name)


def beside(warehouse):
    return sorted(path.name for path in warehouse.path.parent.glob(warehouse.path.name + "?*"))


def run(path, statements):
    with duckdb.connect(path) as connection:
        connection.execute(statements).fetchall()


def test_an_interrupted_write_leaves_the_file_as_it_was(warehouse):
    before = warehouse.path.read_bytes()
    with pytest.raises(KeyboardInterrupt), warehouse._writing() as database:
        database.run("delete from core.alias")
        raise KeyboardInterrupt
    assert warehouse.path.read_bytes() == before
    assert list(warehouse.path.parent.glob("*.writing*")) == []


def test_a_users_own_tables_and_views_survive_new_definitions(built_copy):
    run(
        built_copy.path,
        "create table mine as select 7 as n; create view marts.my_years as select distinct year from marts.harvest;"
        "update core.meta set value = 'older' where name = 'definitions'",
    )
    assert built_copy.sql("select max(year) + (from mine) from marts.my_years").item() == 2030
    assert built_copy.sql("select value from core.meta where name = 'definitions'").item() != "older"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("update core.meta set value = '999' where name = 'broodbook_format'", "Upgrade"),
        ("drop table core.meta", "not a Broodbook"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(warehouse, statement, message):
    run(warehouse.path, statement)
    before = warehouse.path.read_bytes()
    with pytest.raises(WarehouseError, match=message):
        warehouse.build(skip_sampling=True)
    assert warehouse.path.read_bytes() == before


@pytest.mark.parametrize("kept", [-1, -262_144, 20_000, 100])
def test_a_file_with_its_end_cut_off_is_refused_untouched(warehouse, write, kept):
    run(warehouse.path, "create table main.mine as select hash(range) as noise from range(500000)")
    warehouse.path.write_bytes(before := warehouse.path.read_bytes()[:kept])
    with pytest.raises(WarehouseError, match="its end is cut off"):
        warehouse.sql("select 1")
    with pytest.raises(WarehouseError, match="its end is cut off"):
        warehouse.load(write("Year,Escapement\n2001,5"), stock="bear-chinook")
    assert warehouse.path.read_bytes() == before


def test_a_file_whose_free_end_duckdb_trimmed_is_whole(warehouse):
    run(warehouse.path, "create table main.mine as select hash(range) as noise from range(2000000)")
    size = warehouse.path.stat().st_size
    for statement in ("drop table main.mine", "create table main.a (n int)", "create table main.b (n int)"):
        run(warehouse.path, statement)
        assert warehouse.sql("select count(*) from core.source").item() == 0
    assert warehouse.path.stat().st_size < size or os.name == "nt"  # where it was not seen to trim


def test_a_file_of_another_kind_is_refused_untouched(write):
    path = write("Year,Escapement\n2001,5")
    with pytest.raises(WarehouseError, match="cannot be opened"):
        Warehouse(path).build(skip_sampling=True)
    assert path.read_text() == "Year,Escapement\n2001,5\n"


@posix
def test_a_kill_at_any_step_leaves_the_file_as_before_or_as_after(warehouse, start, tmp_path):
    before = warehouse.path.read_bytes()
    (kept := tmp_path / "kept").mkdir()
    killer = start(WRITER + KILLER, warehouse.path, "a", kept)
    assert killer.wait() == 0, killer.stderr.read()
    states = [None if path.read_bytes() == before else work(path) for path in sorted(kept.iterdir())]
    unchanged = states.count(None)
    assert unchanged >= 5
    assert len(states) - unchanged >= 2  # one killed after the swap, and the last, which cleared what the others left
    assert states[unchanged:] == [["a", "a"]] * (len(states) - unchanged)
    assert beside(warehouse) == ["salmon.duckdb-start"]


@posix
@pytest.mark.parametrize("moment", ["middle", "query", "os.rename"])
def test_ctrl_c_discards_the_write(warehouse, start, moment):
    before = warehouse.path.read_bytes()
    writer = start(WRITER + "write(stop)", warehouse.path, "a", moment)
    assert hear(writer) == "paused"
    if moment == "query":
        time.sleep(0.3)  # to land inside the query, which would run for hours
    writer.send_signal(signal.SIGINT)
    assert writer.wait(60) == -signal.SIGINT
    assert (warehouse.path.read_bytes(), beside(warehouse)) == (before, [])


@posix
@pytest.mark.parametrize("room", ["for part of the copy", "for the copy alone", "for no new file", "for a header"])
def test_a_full_disk_is_a_message_and_loses_nothing(warehouse, start, room):
    size = warehouse.path.stat().st_size
    limit = {"for part of the copy": size // 2, "for the copy alone": size, "for a header": 20_000}.get(room, 100)
    if "copy" not in room:
        warehouse.path.unlink()
    before = {path: path.read_bytes() for path in warehouse.path.parent.iterdir()}
    program = f"""
import resource, sys
from broodbook import Warehouse
resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
with Warehouse(sys.argv[1])._writing(may_create=True) as database:
    database.run("create table big as select hash(range) as n from range({size // 4})")
"""
    last_line = start(program, warehouse.path).communicate()[1].splitlines()[-1]
    assert "WarehouseError" in last_line
    assert "free space" in last_line
    assert {path: path.read_bytes() for path in warehouse.path.parent.iterdir()} == before


@pytest.mark.parametrize("error", [TimeoutError("slow model"), FileNotFoundError(2, "No such file", "cc")])
def test_other_failures_are_not_blamed_on_the_disk(warehouse, error):
    with pytest.raises(type(error)), warehouse._writing():
        raise error


@posix
def test_a_write_passes_a_reader_which_keeps_its_own_view(warehouse, start):
    add_work(warehouse.path, "a")
    reader = start(HOLDER, warehouse.path, "read")
    assert hear(reader) == "open"
    add_work(warehouse.path, "b")
    assert work(warehouse.path) == ["a", "b"]
    assert ask(reader, "from work") == "[('a',)]"


def test_a_read_write_holder_is_named_and_its_log_is_kept_when_it_dies(warehouse, start):
    holder = start(HOLDER, warehouse.path, "write")
    assert hear(holder) == "open"
    ask(holder, "create table work as select 'theirs' as name")
    with pytest.raises(WarehouseError, match=r"is in use\. Close the program" + ("" if os.name == "nt" else ".*PID")):
        add_work(warehouse.path, "refused")
    holder.kill()
    holder.wait()
    assert beside(warehouse) == ["salmon.duckdb.wal"]
    with warehouse._writing(dry_run=True) as database:
        assert database.column("from work") == ["theirs"]
    assert beside(warehouse) == ["salmon.duckdb.wal"]
    add_work(warehouse.path, "ours")
    assert (work(warehouse.path), beside(warehouse)) == (["theirs", "ours"], [])


def test_a_read_write_connection_in_the_same_process_is_not_swapped_past(warehouse):
    with duckdb.connect(warehouse.path), pytest.raises(WarehouseError, match="is in use"):
        add_work(warehouse.path, "refused")


def test_no_program_can_begin_to_write_during_a_write(warehouse, start):
    with warehouse._writing():
        assert hear(start(HOLDER, warehouse.path, "write")) == ""


def test_a_log_without_its_file_is_not_replayed_into_a_new_one(tmp_path):
    (tmp_path / "salmon.duckdb.wal").write_bytes(b"old")
    with pytest.raises(WarehouseError, match="Move it away"):
        Warehouse(tmp_path / "salmon.duckdb").build(skip_sampling=True)


def test_writers_take_turns_and_lose_nothing(warehouse, start):
    program = WRITER + "write(stop)"
    holder = start(program, warehouse.path, "a", "middle")
    assert hear(holder) == "paused"
    for name in "bc":  # c arrives after the lock has changed hands
        waiter = start(program, warehouse.path, name, "middle")
        assert hear(waiter) == "waiting"
        ask(holder, "go")
        assert (holder.wait(), hear(waiter)) == (0, "paused")
        holder = waiter
    ask(holder, "go")
    assert (holder.wait(), work(warehouse.path), beside(warehouse)) == (0, list("aabbcc"), [])


@posix
def test_a_link_stays_a_link_and_permissions_are_kept(warehouse, tmp_path):
    warehouse.path.chmod(0o660)
    (link := tmp_path / "link.duckdb").symlink_to(warehouse.path)
    add_work(link, "a")
    assert link.is_symlink()
    assert (work(warehouse.path), warehouse.path.stat().st_mode & 0o777) == (["a"], 0o660)


def test_a_refused_first_load_leaves_nothing_behind(tmp_path, write):
    file = write("Year,w.abc\n2001,many")
    with pytest.raises(InputError):
        Warehouse(tmp_path / "new.duckdb").load(file, stock="bear")
    assert list(tmp_path.iterdir()) == [file]


def test_a_users_own_work_in_any_schema_survives_a_migration_and_a_build(built_copy, tmp_path, monkeypatch):
    run(
        built_copy.path,
        """
        create schema lab; create table lab.notes as select 7 as n; comment on table lab.notes is 'Mine';
        create table results.my_fits as select 1 as fit_id; create macro twice(n) as 2 * n;
        create view lab.years as select max(year) as year from marts.harvest where source_id = 'larson-2024';
        create view marts.mine as select year + twice(n) + fit_id from lab.years, lab.notes, results.my_fits;
        create table gone (n integer); create view broken as from gone; drop table gone;
        update core.meta set value = 'older' where name = 'definitions'
        """,
    )
    folder = shutil.copytree(migrate.MIGRATIONS, tmp_path / "migrations")
    (step := folder / f"{migrate.latest_version() + 1:04}").mkdir()
    (step / "10.sql").write_text("alter table core.source add column licence varchar")
    monkeypatch.setattr(migrate.migrate, "__defaults__", (folder,))
    monkeypatch.setattr(migrate.latest_version, "__defaults__", (folder,))
    built_copy.build(skip_sampling=True)
    assert "licence" in built_copy.sql("from core.source").columns
    assert built_copy.sql("from marts.mine").item() == 2023 + 14 + 1
    assert built_copy.sql("select comment from duckdb_tables() where table_name = 'notes'").item() == "Mine"


def test_a_users_table_is_not_replaced_by_a_new_view_of_its_name(warehouse):
    run(
        warehouse.path,
        """
        drop view marts.harvest; create table marts.harvest as select 7 as n;
        update core.meta set value = 'older' where name = 'definitions';
        update core.meta set value = replace(value, '"marts.harvest"', '"marts.old"') where name = 'views'
        """,
    )
    before = warehouse.path.read_bytes()
    with pytest.raises(WarehouseError, match=r"Rename yours.*harvest"):
        warehouse.check()
    assert warehouse.path.read_bytes() == before


def read_in_a_thread(path):
    with ThreadPoolExecutor() as pool:
        pool.submit(Warehouse(path).sql, "select 1").result()


def copy_to_scratch(path):
    with writing.scratch_copy(path):
        pass


def commit_outside(start, path):
    """Whether another program could add a table."""
    client = start(HOLDER, path, "write")
    client.communicate("create table theirs as select 7 as n\n")
    return client.returncode == 0


@pytest.mark.parametrize("close_a_handle", [read_in_a_thread, copy_to_scratch, is_cut_off, Path.read_bytes])
@pytest.mark.parametrize("holding", [lambda path: writing.writing(path, print), opening.reading], ids=["write", "read"])
def test_closing_another_handle_lets_no_program_in(warehouse, start, holding, close_a_handle):
    with holding(warehouse.path):
        close_a_handle(warehouse.path)
        assert not commit_outside(start, warehouse.path)
    assert commit_outside(start, warehouse.path)


@posix
def test_where_locks_do_not_hold_a_commit_from_outside_is_kept(warehouse, start, monkeypatch):
    monkeypatch.setattr(locks, "_lock_for_handle", lambda *arguments: False)
    with pytest.raises(WarehouseError, match="Another program changed"), warehouse._writing() as database:
        database.run("create table ours (n integer)")
        read_in_a_thread(warehouse.path)
        assert commit_outside(start, warehouse.path)
    assert (warehouse.sql("from theirs").item(), beside(warehouse)) == (7, [])


@posix
def test_where_locks_do_not_hold_a_program_that_got_in_is_not_swapped_past(warehouse, start, monkeypatch):
    monkeypatch.setattr(locks, "_lock_for_handle", lambda *arguments: False)
    with pytest.raises(WarehouseError, match="is in use"), warehouse._writing() as database:
        database.run("create table ours (n integer)")
        read_in_a_thread(warehouse.path)
        assert hear(start(HOLDER, warehouse.path, "write")) == "open"


def test_a_file_that_appears_during_a_first_write_is_kept(tmp_path, start):
    path = tmp_path / "salmon.duckdb"
    with pytest.raises(WarehouseError, match="Another program created"), writing.writing(path, print):
        assert commit_outside(start, path)
        theirs = path.read_bytes()
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: theirs}


@posix
def test_a_file_removed_during_a_write_is_not_brought_back(warehouse):
    with pytest.raises(WarehouseError, match="Another program removed"), warehouse._writing() as database:
        database.run("create table ours (n integer)")
        warehouse.path.unlink()
    assert not warehouse.path.exists()


def test_a_new_date_on_the_file_is_no_change(warehouse):
    with warehouse._writing() as database:
        database.run("create table work as select 'a' as name")
        os.utime(warehouse.path, (0, 0))
    assert work(warehouse.path) == ["a"]


def test_many_threads_read_while_others_write(warehouse, start):
    holder = start(HOLDER, warehouse.path, "write")
    assert hear(holder) == "open"
    ask(holder, "create table work as select 'theirs' as name")
    holder.kill()  # so the first write has a log to apply, for which it needs the file to itself
    holder.wait()

    def count(writes):
        counts = []
        while not counts or not all(write.done() for write in writes):
            with opening.reading(warehouse.path) as database:
                counts.append(database.value("select count(*) from work"))
            time.sleep(0.05)
        return counts

    with ThreadPoolExecutor(9) as pool:
        writes = [pool.submit(add_work, warehouse.path, name) for name in "abc"]
        for read in [pool.submit(count, writes) for _ in range(6)]:
            assert read.result() == sorted(read.result())
        for write in writes:
            write.result()
    assert (sorted(work(warehouse.path)), beside(warehouse)) == (["a", "b", "c", "theirs"], [])


@pytest.fixture
def refuse_swaps(monkeypatch):
    """Do as Windows does while the file is open: refuse a swap for each of `meanwhile`, which is then called."""

    def refuse_swaps(meanwhile):
        replace, waiting = Path.replace, iter(meanwhile)

        def refusing(draft, path):
            if (action := next(waiting, None)) is None:
                return replace(draft, path)
            action()
            raise PermissionError(13, "Access is denied", str(draft))

        monkeypatch.setattr(Path, "replace", refusing)

    return refuse_swaps


def test_a_swap_waits_for_a_reader_to_close_the_file(warehouse, refuse_swaps):
    refuse_swaps([list] * 3)
    add_work(warehouse.path, "a")
    assert (work(warehouse.path), beside(warehouse)) == (["a"], [])


def test_a_swap_gives_up_on_a_file_that_stays_open(warehouse, refuse_swaps, monkeypatch):
    before = warehouse.path.read_bytes()
    monkeypatch.setattr(replacing, "PATIENCE_SECONDS", 0.2)
    refuse_swaps(itertools.repeat(list))
    with pytest.raises(WarehouseError, match=r"is open in another program.*Nothing was stored"):
        add_work(warehouse.path, "a")
    assert (warehouse.path.read_bytes(), beside(warehouse)) == (before, [])


def test_a_change_between_two_tries_of_a_swap_is_kept(warehouse, refuse_swaps):
    backup = warehouse.path.read_bytes()
    add_work(warehouse.path, "a")
    refuse_swaps([list, lambda: warehouse.path.write_bytes(backup)])
    with pytest.raises(WarehouseError, match="Another program changed"):
        add_work(warehouse.path, "b")
    assert warehouse.path.read_bytes() == backup


def test_leftovers_are_discarded_only_once_their_writer_is_gone(warehouse, start):
    before = warehouse.path.read_bytes()
    writer = start(WRITER + "write(stop)", warehouse.path, "a", "middle")
    assert hear(writer) == "paused"
    at_work = beside(warehouse)
    assert {"salmon.duckdb.lock", "salmon.duckdb.writing"} <= set(at_work)
    writing.discard_leftovers(warehouse.path)
    assert beside(warehouse) == at_work
    writer.kill()
    writer.wait()
    writing.discard_leftovers(warehouse.path)
    assert (warehouse.path.read_bytes(), beside(warehouse)) == (before, [])


def test_the_draft_of_a_writer_in_this_process_is_no_leftover(warehouse):
    with warehouse._writing() as database:
        database.run("create table work as select 'a' as name")
        writing.discard_leftovers(warehouse.path)
    assert work(warehouse.path) == ["a"]


def test_looking_for_leftovers_makes_nothing(tmp_path):
    writing.discard_leftovers(tmp_path / "no folder" / "salmon.duckdb")
    assert list(tmp_path.iterdir()) == []
