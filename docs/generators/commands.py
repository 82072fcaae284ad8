"""The commands, from the text of their `--help`."""

import re
from dataclasses import fields
from typing import Any

import typer

from broodbook.cli.app import JOBS, app
from broodbook.cli.file_options import ReadingOptions
from generators.markdown import contents, described, generated_from, page, table

INTRODUCTION = f"""# Commands

This page has what `broodbook COMMAND --help` prints, for every command. The [glossary](../guide/glossary.md) explains
words such as source, current and stale, and [Options](options.md) lists what `--set` can change. In a clone, put
`uv run` before each command. Results go to standard output, and progress and errors to standard error.

{generated_from("the commands' help in `warehouse/cli/`")}"""
GUIDES = {
    "Start": ("workbench", "assessment"),
    "Bring data": ("loading",),
    "Check": ("checks",),
    "Assess": ("assessment", "season"),
    "Ask": ("querying",),
    "Share": ("sharing",),
}
EXIT_CODES = (
    ("0", "The command succeeded, with or without warnings."),
    ("1", "A check has an open error, a fit failed, or something unexpected happened."),
    ("2", "The command or its input was refused, or the warehouse could not be opened or written. Nothing was stored."),
    ("130", "You interrupted it."),
)
DEBUGGING = "For the details of an unexpected failure, set the environment variable `BROODBOOK_DEBUG=1` and try again."
READING = {field.name for field in fields(ReadingOptions)}

# Commands and parameters are typed as Any, since their classes are Click's or Typer's own, by Typer's version.


def render() -> str:
    program: Any = typer.main.get_command(app)
    jobs = [
        (job, contents(names), ", ".join(f"[{guide}](../guide/{guide}.md)" for guide in GUIDES[job]))
        for job, names in JOBS.items()
    ]
    blocks = [INTRODUCTION, table(("Job", "Commands", "Guide"), jobs)]
    for names in JOBS.values():
        for name in names:
            blocks += _command(name, program.commands[name])
    return page(
        *blocks,
        "## Options for reading files",
        "`load`, `check` and `assess` all take these. They apply to every file given.",
        _parameters([each for each in program.commands["load"].params if each.name in READING]),
        "## Options of the program",
        "Every command takes `--db`, and `--help` or `-h`. Give `--version` with no command.",
        _parameters(program.params),
        "## Exit codes",
        table(("Code", "Meaning"), EXIT_CODES),
        DEBUGGING,
    )


def _command(name: str, command: Any) -> list[str]:
    reads_files = {each.name for each in command.params} >= READING
    own = [each for each in command.params if each.name != "db" and not (reads_files and each.name in READING)]
    needed = [_usage(each) for each in own if each.required or each.param_type_name == "argument"]
    examples = re.findall(r"^Example: (.+)", command.epilog, re.MULTILINE)
    return [
        f"## {name}",
        "    " + " ".join(["broodbook", name, *needed, "[OPTIONS]"]),
        _prose(command.help),
        _parameters(own),
        "It also takes the [options for reading files](#options-for-reading-files)." if reads_files else "",
        "For example:",
        "\n".join(f"    {example}" for example in examples),
    ]


def _usage(parameter: Any) -> str:
    if parameter.param_type_name == "option":
        return " ".join([", ".join(parameter.opts), *([] if parameter.is_flag else [parameter.metavar])])
    name = parameter.metavar + "..." * (parameter.nargs == -1)
    return name if parameter.required else f"[{name}]"


def _parameters(parameters: list[Any]) -> str:
    rows = [(f"`{_usage(each)}`", _prose(each.help) + _default(each)) for each in parameters]
    return table(("Give", "Meaning"), rows)


def _default(parameter: Any) -> str:
    default = getattr(parameter.default, "value", parameter.default)
    return f" By default it is `{default}`." if isinstance(default, str) else ""


def _prose(text: str | None) -> str:
    """A flag is set as code, so that its two hyphens are not turned into a dash."""
    return re.sub(r"(`[^`]*`)|(--[a-z][a-z-]*)", lambda found: found[1] or f"`{found[2]}`", described(text))
