"""`publish`, against a real PostgreSQL server."""

import itertools
import json
import os
import random
import struct
import traceback
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from urllib.parse import quote

import duckdb
import psycopg
import pytest
from postgres_server import HOST, PASSWORD, USER, find_programs, running

from broodbook import InputError
from broodbook.outputs.exporting.feed import PLAIN_TYPES, FeedColumn, FeedTable, feed_tables
from broodbook.outputs.publishing.connection import read_address
from broodbook.outputs.publishing.publish import publish
from broodbook.sql.database import Database

HOSTILE = ["<script>alert(1)</script>", "=1+1", "'; drop table weir; --", 'say "hi", %s {0}', "a\r\n\\.\nb\t", "\\."]
COUNTS = "select * from (values (2020, 10), (2021, 20)) as counts (year, fish)"
REVISED = "select 2022 as year, 70 as fish"
NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def port():
    programs = find_programs()
    if programs is None:
        pytest.skip("PostgreSQL's server (initdb) is not installed, so `publish` is not tested.")
    with running(programs) as port:
        yield port


@pytest.fixture(autouse=True)
def no_settings_of_the_developers(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("PG")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PGPASSFILE", str(tmp_path / "pgpass"))


class Server:
    """One test's schema, and a DuckDB in memory to publish small tables from."""

    def __init__(self, port):
        self.port = port
        self.schema = f"s{next(NUMBERS)}"
        self.duck = duckdb.connect()
        self.connection = self.connect()

    def url(self, user=USER, password=PASSWORD):
        return f"postgresql://{user}{':' + quote(password, safe='') if password else ''}@{HOST}:{self.port}/postgres"

    def connect(self):
        return psycopg.connect(self.url(), autocommit=True, options=f"-c search_path={self.schema}")

    def run(self, statement, *parameters):
        cursor = self.connection.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else None

    def table(self, name, query):
        self.duck.execute(f"create or replace table {name} as {query}")
        columns = [FeedColumn(row[0], row[1], "") for row in self.duck.execute(f"describe {name}").fetchall()]
        return FeedTable(name, name, "", tuple(columns))

    def publish(self, *tables, url=None, progress=lambda message: None, **queries):
        feed = [*tables, *(self.table(name, query) for name, query in queries.items())]
        settings = read_address(url or self.url())
        return publish(Database(self.duck.cursor()), feed, settings, self.schema, progress).rows()


@pytest.fixture
def server(port, no_settings_of_the_developers):
    server = Server(port)
    with server.connection, server.duck:
        yield server


def exactly(rows):
    """By repr, so that NaN equals itself, and 1 differs from 1.0 and from True."""
    return Counter(map(repr, rows))


def test_the_copy_reads_back_equal_to_the_marts_with_their_comments(server, built, cli):
    ran = cli("publish", server.url(), "--schema", server.schema, "--db", built.path, "--format", "json")
    assert ran.code == 0, ran.err
    assert "s3cret" not in ran.out + ran.err
    reported = {row["table_name"]: row["rows"] for row in json.loads(ran.out)}
    assert {"stock", "brood_table", "finding"} <= set(reported) and reported["brood_table"] > 1000
    with built._reading() as database:
        database.run("set threads = 1")  # so that sums are added in the same order, and equal to the last bit
        feed = feed_tables(database)
        assert [table.name for table in feed] == list(reported)
        for table in feed:
            rows = server.run(f'select * from "{table.name}"')
            assert exactly(rows) == exactly(database.rows(f"from {table.view}")), table.name
            assert len(rows) == reported[table.name]
            assert server.run("select obj_description(%s::regclass)", table.name) == [(table.comment,)]
            assert server.run(
                "select attname, col_description(attrelid, attnum) from pg_attribute "
                "where attrelid = %s::regclass and attnum > 0 order by attnum",
                table.name,
            ) == [(column.name, column.comment) for column in table.columns]


def test_each_type_is_kept(server):
    table = server.table(
        "kinds",
        "select '1.30' a, 1 b, 9007199254740993 c, 2::double d, true e, date '1976-06-01' f, "
        "timestamp '2024-01-02 03:04:05.678901' g union all select null, null, null, null, null, null, null",
    )
    assert tuple(column.type for column in table.columns) == PLAIN_TYPES
    server.publish(table)
    first = ("1.30", 1, 9007199254740993, 2.0, True, date(1976, 6, 1), datetime(2024, 1, 2, 3, 4, 5, 678901))
    assert exactly(server.run("table kinds")) == exactly([first, (None,) * 7])


def test_every_bit_of_a_number_is_kept(server):
    draw = random.Random(1)
    numbers = [struct.unpack("d", draw.randbytes(8))[0] for _ in range(500)]
    texts = [*map(repr, numbers), "nan", "inf", "-inf", "5e-324", "1.7976931348623157e+308"]
    server.publish(numbers=f"select unnest({texts})::double as x union all select null")
    assert Counter(repr(x) for (x,) in server.run("table numbers")) == Counter([*texts, "None"])


def test_text_stays_text_in_values_comments_and_names(server):
    texts = [*HOSTILE, "", None, "NULL", "\\N", " padded ", "Tł’azt’en 鮭"]
    server.duck.execute("create table given as select unnest($texts) as note", {"texts": texts})
    comment = " ".join(HOSTILE)
    table = replace(server.table("notes", "from given"), comment=comment)
    server.schema = 'A"; drop %s {}'
    for _ in range(2):
        server.publish(table)
    name = '"A""; drop %s {}".notes'
    assert exactly(server.run(f"table {name}")) == exactly((text,) for text in texts)
    assert server.run("select obj_description(%s::regclass)", name) == [(comment,)]


def test_a_loaded_hostile_name_stays_text(server, warehouse, write, cli):
    name = "<script>'; drop table stock; -- =1+1"
    warehouse.load(write("Year,Escapement\n2020,100\n2021,120"), stock=name)
    ran = cli("publish", server.url(), "--schema", server.schema)
    assert ran.code == 0 and ran.out.startswith("Published ")
    stocks = server.run("table stock")
    assert stocks == warehouse.sql("from marts.stock").rows()
    assert any(name in str(cell) for row in stocks for cell in row)
    assert b"s3cret" not in warehouse.path.read_bytes()


def test_publishing_again_keeps_grants_views_and_other_tables(server):
    assert server.publish(weir=COUNTS) == [("weir", 2, "created")]
    server.run(
        "create role reader; grant select on weir to reader; create view total as select sum(fish) from weir;"
        "create index mine on weir (year); create table backup (like weir including all);"
        "insert into backup table weir; create table child () inherits (weir); insert into child values (1999, 1)"
    )
    assert server.publish(weir="select 'x' as note, 70 as fish, 2022 as year") == [("weir", 1, "refilled")]
    assert server.run("table only weir") == [(2022, 70, "x")]
    assert server.run("table total") == [(71,)]
    assert server.run("table backup") == [(2020, 10), (2021, 20)]
    assert server.run("select has_table_privilege('reader', 'weir', 'select'), 'mine'::regclass") == [(True, "mine")]


def test_what_the_warehouse_changed_or_lost_follows_it(server):
    server.publish(weir=COUNTS, tower=COUNTS)
    assert server.publish(weir="select 1.5::double as fish") == [("weir", 1, "refilled"), ("tower", None, "dropped")]
    assert server.run("select *, to_regclass('tower') from weir") == [(1.5, None)]


@pytest.mark.parametrize(
    ("mine", "queries", "message"),
    [
        ("", {"weir": "select 1 as year, 1.5::double as fish"}, "fish from integer to double precision.*view .*total"),
        ("", {"weir": "select 1 as year"}, "lose its column fish.*view .*total"),
        ("", {}, "weir is no longer in the warehouse.*view .*total"),
        ("", {"weir": REVISED, "total": REVISED}, "already has total, which Broodbook did not make"),
        ("create table tower (x int)", {"weir": REVISED, "tower": REVISED}, "already has tower"),
        ("alter table weir add remark text", {"weir": REVISED}, r"did not make \(remark\)"),
        (
            "alter table weir add unique (year); create table log (year int references weir (year) on delete cascade)",
            {"weir": REVISED},
            "foreign key from .*log",
        ),
        ("alter table weir add check (fish < 50)", {"weir": REVISED}, "weir: new row .* violates check"),
        ("", {"weir": REVISED, "notes": "select 'a' || chr(0) as note"}, r"notes.note holds 'a\\x00'"),
        ("", {"weir": "select [1] as fish"}, r"weir.fish has the type INTEGER\[\]"),
    ],
)
def test_a_refusal_changes_nothing(server, mine, queries, message):
    server.publish(first=COUNTS, weir=COUNTS)
    server.run(f"create view total as select sum(fish) from weir; {mine}")
    with pytest.raises(InputError, match=f"{message}.*Nothing was published") as refused:
        server.publish(first=REVISED, **queries)
    assert "\n" not in str(refused.value)
    assert server.run("select sum(fish), (table total) from first") == [(30, 30)]


def test_an_interrupted_first_publish_leaves_no_schema(server):
    def interrupt(message):
        if "tower" in message:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        server.publish(weir=COUNTS, tower=COUNTS, progress=interrupt)
    assert server.run("select to_regnamespace(%s)", server.schema) == [(None,)]


def test_readers_see_the_old_rows_or_the_new_and_never_wait(server):
    server.publish(weir=COUNTS, tower=COUNTS)
    both = "select (select sum(fish) from weir), (select sum(fish) from tower)"
    server.run("set lock_timeout = '2s'")
    seen = []
    with server.connect() as slow:
        slow.execute("begin isolation level repeatable read; table weir")
        server.publish(weir=REVISED, tower=REVISED, progress=lambda message: seen.extend(server.run(both)))
        assert slow.execute(both).fetchall() == [(30, 30)]
    assert seen == [(30, 30)] * 3
    assert server.run(both) == [(70, 70)]


def test_publishers_take_turns(server):
    table = server.table("weir", COUNTS)
    with ThreadPoolExecutor(3) as pool:
        statuses = sorted(pool.map(lambda _: server.publish(table)[0][2], range(3)))
    assert statuses == ["created", "refilled", "refilled"]
    assert server.run("select sum(fish) from weir") == [(30,)]


def test_a_plain_role_needs_only_a_schema_to_create_in(server):
    server.run("create role clerk login password 'hunter2'")
    url = server.url("clerk", "hunter2")
    with pytest.raises(InputError, match=r"permission denied.*right to create"):
        server.publish(weir=COUNTS, url=url)
    server.run(f"create schema {server.schema}; grant usage, create on schema {server.schema} to clerk")
    assert [server.publish(weir=COUNTS, url=url)[0][2] for _ in range(2)] == ["created", "refilled"]


@pytest.mark.parametrize("place", ["variable", "password file", "service file"])
def test_the_password_comes_from_the_usual_settings(server, monkeypatch, tmp_path, place):
    url = server.url(password=None)
    with pytest.raises(InputError, match="no password supplied"):
        server.publish(weir=COUNTS, url=url)
    if place == "variable":
        monkeypatch.setenv("PGPASSWORD", PASSWORD)
    elif place == "password file":
        (tmp_path / "pgpass").write_text(f"{HOST}:{server.port}:*:{USER}:{PASSWORD}\n", encoding="utf-8")
        (tmp_path / "pgpass").chmod(0o600)
    else:
        (tmp_path / "services").write_text(f"[fish]\nuser={USER}\npassword={PASSWORD}\n", encoding="utf-8")
        monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
        url = f"service=fish host={HOST} port={server.port} dbname=postgres"
    assert server.publish(weir=COUNTS, url=url) == [("weir", 2, "created")]


def test_a_wrong_password_is_in_no_message_or_traceback(server):
    url = server.url("swordfish", "swordfish")
    with pytest.raises(InputError, match="password authentication failed") as refused:
        server.publish(weir=COUNTS, url=url)
    assert "swordfish" not in "".join(traceback.format_exception(refused.value))
    assert refused.value.__context__ is None


@pytest.mark.parametrize(
    "url",
    [
        "",
        "postgresql://ann:sword@fish@127.0.0.1:1/db",
        "postgresql://ann:12/swordfish@127.0.0.1:1/db",
        "postgresql://ann:sword%fish@127.0.0.1:1/db",
        "postgresql://ann:swordfish/db",
        "postgresql://127.0.0.1:1?password=sword@fish",
        "mysql://ann:swordfish@127.0.0.1:1/db",
        "host=127.0.0.1 port=1 password=a swordfish",
    ],
)
def test_an_unreadable_address_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="address cannot be read") as refused:
        read_address(url)
    assert "fish" not in str(refused.value) and refused.value.__context__ is None


def test_an_address_left_unquoted_is_not_echoed(server, cli):
    ran = cli("publish", f"host={HOST} port={server.port}", "password=swordfish")
    assert ran.code == 2 and "in quotes" in ran.err and "swordfish" not in ran.err


@pytest.mark.parametrize("schema", ["", "pg_catalog", "a\0b", "é" * 32])
def test_a_schema_name_that_postgresql_would_not_keep_is_refused(server, schema):
    server.schema = schema
    with pytest.raises(InputError, match="name"):
        server.publish(weir=COUNTS)


def keys(server):
    return server.run(
        "select conrelid::regclass::text, pg_get_constraintdef(oid), oid from pg_constraint "
        "where connamespace = %s::regnamespace and contype in ('p', 'f') order by 1, 2",
        server.schema,
    )


def test_keys_are_declared_and_last_through_another_publish_and_another_choice(server, built):
    built.publish(server.url(), schema=server.schema, tables="core,forecast")
    first = keys(server)
    assert [text for table, text, _ in first if table == "stock_year"] == [
        "FOREIGN KEY (source_id) REFERENCES source(source_id)",
        "FOREIGN KEY (stock_id) REFERENCES stock(stock_id)",
        "FOREIGN KEY (year) REFERENCES year(year)",
        "PRIMARY KEY (stock_id, year)",
    ]
    # A forecast of the whole run has no age class, so its grain cannot be a primary key.
    assert {text.split()[0] for table, text, _ in first if table == "forecast"} == {"FOREIGN"}
    built.publish(server.url(), schema=server.schema, tables="core,forecast", stock="ugashik")
    assert keys(server) == first
    assert server.run("select distinct stock_id from stock_year") == [("ugashik-sockeye",)]

    server.run("alter table brood_table rename to kept")
    kept = server.run("select count(*) from kept")
    built.publish(server.url(), schema=server.schema, tables="harvest", stock="kuskokwim")
    assert {table for table, _, _ in keys(server)} == {"harvest", "fishery", "source", "stock", "year", "kept"}
    assert server.run("select count(*) from kept") == kept


def test_a_key_gives_way_when_the_rows_no_longer_bear_it_out(server):
    def graded(name, query, grain):
        return replace(server.table(name, query), comment=f"Grain: {grain}.")

    years = graded("year", "select 2020 as year", "year")
    server.publish(years, graded("counts", "select 2020 as year, 'a' as place", "year, place"))
    assert len(keys(server)) == 3
    server.publish(years, graded("counts", "select 2021 as year, null::varchar as place", "year, place"))
    assert [table for table, _, _ in keys(server)] == ["year"]
