"""A PostgreSQL server of the tests' own: on loopback, on a free port, with no Unix socket."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

HOST, USER, PASSWORD = "127.0.0.1", "owner", "s3cret p@ss/word"


def find_programs():
    """The folder of initdb and pg_ctl, or None. Debian and Windows keep it off the path."""
    found = [Path(on_path).resolve()] if (on_path := shutil.which("initdb")) else []
    found += sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    found += sorted(Path(os.environ.get("PROGRAMFILES", "/")).glob("PostgreSQL/*/bin/initdb.exe"), reverse=True)
    return next((path.parent for path in found if shutil.which("postgres", path=path.parent)), None)


@contextmanager
def running(programs):
    """Yields the port."""
    # PostgreSQL will not run as root, and another user cannot enter pytest's temporary folder.
    account = {"user": "nobody"} if hasattr(os, "geteuid") and os.geteuid() == 0 else {}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PG")}
    with tempfile.TemporaryDirectory(prefix="broodbook-postgres-") as name:
        folder = Path(name)
        if account:
            shutil.chown(folder, **account)

        def run(program, *arguments):
            command = [programs / program, "-D", folder / "data", *arguments]
            subprocess.run(command, check=True, cwd=folder, env=environment, timeout=90, **account)

        (folder / "password").write_text(PASSWORD, encoding="utf-8")
        (folder / "password").chmod(0o644)
        run("initdb", "-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync")
        with socket.socket() as probe:
            probe.bind((HOST, 0))
            port = probe.getsockname()[1]
        with (folder / "data" / "postgresql.conf").open("a", encoding="utf-8") as settings:
            settings.write(f"listen_addresses = '{HOST}'\nport = {port}\nunix_socket_directories = ''\nfsync = off\n")
        run("pg_ctl", "--wait", "--log", folder / "log", "start")
        try:
            yield port
        finally:
            run("pg_ctl", "--wait", "--mode", "immediate", "stop")
