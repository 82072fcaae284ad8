"""Open handles, which on Windows stop a file from being opened or replaced."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import duckdb
import pytest

from broodbook import InputError, WarehouseError
from broodbook.storage import locks, opening, replacing, writing

NOTHING, READING = 0, 1


def scan(path, seconds, sharing=READING):
    """Hold the file as a virus scanner does, from now on."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, sharing, 0, _winapi.OPEN_EXISTING, 0, 0)
    closing = threading.Timer(seconds, _winapi.CloseHandle, [handle])
    closing.start()
    return closing


@contextmanager
def client(path, mode):
    program = "import duckdb, sys; c = duckdb.connect(sys.argv[1], sys.argv[2] == 'read'); print(flush=True); input()"
    command = [sys.executable, "-c", program, path, mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield
        process.communicate(b"\n")


def add_table(path, progress=print):
    with writing.writing(path, progress) as database:
        database.run("create table work as select 7 as n")


def is_stored(path):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute("from work").fetchall() == [(7,)] and [*path.parent.iterdir()] == [path]


def test_a_reader_that_stays_is_told_of_before_the_work(warehouse, monkeypatch):
    monkeypatch.setattr(locks, "is_held", lambda path, to_write: to_write)
    monkeypatch.setattr(replacing, "PATIENCE_SECONDS", 0.1)
    said = []
    with pytest.raises(WarehouseError, match=r"is in use.*not begun"), writing.writing(warehouse.path, said.append):
        pytest.fail("The work began.")
    assert said == ["Waiting for another program to close salmon.duckdb"]


def test_a_reader_that_looks_in_for_a_moment_is_not_mentioned(warehouse, monkeypatch):
    looks, said = iter([True, True]), []
    monkeypatch.setattr(locks, "is_held", lambda path, to_write: next(looks, False))
    add_table(warehouse.path, said.append)
    assert is_stored(warehouse.path) and said == []


class TestWithRealHandles:
    __test__ = os.name == "nt"  # not a skip, which `.ci/run` takes for a failure

    def test_a_sql_client_that_reads_is_told_of_before_the_work(self, warehouse, monkeypatch):
        monkeypatch.setattr(replacing, "PATIENCE_SECONDS", 0.1)
        path = warehouse.path.rename(warehouse.path.with_name("Iñupiaq ḷ.duckdb"))
        with client(path, "read"), pytest.raises(WarehouseError, match="not begun"), writing.writing(path, print):
            pytest.fail("The work began.")

    def test_a_sql_client_that_writes_is_told_from_a_bad_file(self, warehouse):
        with client(warehouse.path, "write"), pytest.raises(WarehouseError, match="is in use"):
            warehouse.sql("select 1")

    def test_pages_that_overlap_in_another_process_let_a_write_through(self, warehouse):
        program = """if True:
            import sys, threading, time
            from pathlib import Path
            from broodbook.storage.opening import reading
            def page():
                while not done.is_set():
                    with reading(Path(sys.argv[1])):
                        time.sleep(0.3)
            done = threading.Event()
            for _ in range(4):
                threading.Thread(target=page).start()
                time.sleep(0.1)
            print(flush=True)
            sys.stdin.read()
            done.set()
        """
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen([sys.executable, "-c", program, warehouse.path], **pipes) as pages:
            pages.stdout.readline()
            try:
                add_table(warehouse.path)
            finally:
                errors = pages.communicate()[1]
        assert is_stored(warehouse.path) and errors == b""

    def test_a_read_waits_out_a_short_hold(self, warehouse):
        scan(warehouse.path, 1, NOTHING)
        with opening.reading(warehouse.path) as database:
            assert database.value("select 7") == 7

    def test_a_write_outlasts_a_scan_of_the_warehouse(self, warehouse):
        with writing.writing(warehouse.path, print) as database:
            database.run("create table work as select 7 as n")
            scan(warehouse.path, 3)
        assert is_stored(warehouse.path)

    @pytest.mark.parametrize("sharing", [READING, NOTHING])
    @pytest.mark.parametrize("step", ["_copy", "_is_same"])
    def test_a_write_outlasts_a_scan_of_its_draft(self, warehouse, monkeypatch, step, sharing):
        """A scanner opens a file as soon as it has been written and closed."""
        real = getattr(writing, step)

        def scanned(*arguments):
            result = real(*arguments)
            scan(f"{warehouse.path}.writing", 1.5, sharing)
            return result

        monkeypatch.setattr(writing, step, scanned)
        add_table(warehouse.path)
        assert is_stored(warehouse.path)

    def test_a_report_outlasts_a_scan(self, write):
        scan(path := write("old", "report.html"), 1)
        replacing.write_whole(path, b"new", "--out")
        assert (path.read_bytes(), [*path.parent.iterdir()]) == (b"new", [path])

    def test_a_read_only_report_is_refused_at_once(self, write):
        (path := write("old", "report.html")).chmod(0o444)
        began = time.monotonic()
        with pytest.raises(InputError, match="is read-only"):
            replacing.write_whole(path, b"new", "--out")
        assert time.monotonic() - began < replacing.PATIENCE_SECONDS
