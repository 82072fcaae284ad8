"""The checks and their thresholds."""

from broodbook.expectations.catalogue import catalogue
from broodbook.expectations.limits import shipped_thresholds
from generators.markdown import described, generated_from, page, table

INTRODUCTION = f"""# The list of checks

These are the checks that come with Broodbook. [Checks](../guide/checks.md) says what to do about a finding, and
[Plausibility](../methods/plausibility.md) says how unusual values are found.

{generated_from("the checks' definitions in `expectations/`")}"""


def render() -> str:
    blocks = [INTRODUCTION]
    for (group,), checks in catalogue().group_by("group", maintain_order=True):
        rows = [(f"`{name}`", severity, described(text)) for name, _, severity, text in checks.rows()]
        blocks += [f"## {str(group).capitalize()}", table(("Check", "Severity", "Finds"), rows)]
    limits = [(f"`{name}`", f"{value:g}", described(text)) for name, (value, text) in shipped_thresholds().items()]
    return page(*blocks, "## Thresholds", table(("Name", "Default", "Meaning"), limits))
