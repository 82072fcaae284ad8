"""What a command says first about its answer: the steps that it ran again, and newer data that it could not use."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from broodbook.assessments.engine import Done, Role, Task
from broodbook.common.wording import name_stocks
from broodbook.sql.database import Database
from broodbook.state.current_sources import source_status
from broodbook.state.editions import UNUSED_SOURCES
from broodbook.state.steps import Step, in_words


def describe_step(step: Step) -> str:
    """The model, with whatever is not as by default: "ricker (errors=ar1)"."""
    chosen = step.chosen_options | ({"seed": step.seed} if step.seed != 1 else {})
    return f"{step.model_name} ({in_words(chosen)})" if chosen else step.model_name


def on_steps_run(done: Sequence[Done]) -> Iterator[str]:
    stocks = defaultdict(list)
    for each in done:
        if each.task.role in (Role.ADOPTED, Role.ROUTINE) and (each.has_failed or (each.has_fit and each.is_new)):
            attempt, is_routine = each.attempt, each.task.role is Role.ROUTINE
            if each.has_fit:
                how = "with its defaults" if is_routine else "with the stock's own settings"
                text = (
                    f"Brought the {describe_step(each.task.step)} of {{}} up to date from {attempt.source_id}, {how}."
                )
            elif is_routine:
                text = f"No {attempt.model} could be fitted to {{}}. {attempt.reason}"
            else:
                continue
            stocks[text].append(attempt.stock_id)
    return (text.replace(" {}", f" {name_stocks(ids)}", 1) for text, ids in stocks.items())


def on_changed_steps(before: Mapping[str, list[Step]], after: Mapping[str, list[Step]]) -> Iterator[str]:
    """Where settings that the user had chosen have been replaced."""
    stocks = defaultdict(list)
    for stock_id, steps in before.items():
        for old in steps:
            for new in after[stock_id]:
                is_lost = new.model_name != old.model_name or any(
                    new.chosen_options.get(name) != value for name, value in old.chosen_options.items()
                )
                if is_lost and set(old.purposes) & set(new.purposes):
                    stocks[describe_step(old), describe_step(new)].append(stock_id)
    for (was, now), ids in stocks.items():
        yield (
            f"The assessment of {name_stocks(ids)} now has {now} in place of {was}. `broodbook prefer` goes back to "
            "an earlier fit, and --try fits without adopting."
        )


def on_options_not_tried(trials: Sequence[Task], adopted: Mapping[str, list[Step]]) -> Iterator[str]:
    """A trial starts from the model's defaults, so it may differ from the adopted fit by more than was asked."""
    stocks = defaultdict(list)
    for trial in (task.step for task in trials):
        for old in (step for step in adopted[trial.stock_id] if step.model_name == trial.model_name):
            if left := {name: value for name, value in old.chosen_options.items() if name not in trial.chosen_options}:
                stocks[in_words(left)].append(trial.stock_id)
    for options, ids in stocks.items():
        yield f"The adopted fit of {name_stocks(ids)} has {options}, and this trial does not. --set keeps an option."


def on_unused_sources(database: Database, done: Sequence[Done], but: Collection[str] = ()) -> Iterator[str]:
    """The user's sources that were loaded after the ones used, and would have replaced them but did not."""
    used = [each for each in done if each.has_fit and each.task.step.source is None]
    kinds: dict[str, set[str]] = defaultdict(set)
    for each in used:
        kinds[each.attempt.stock_id].update(each.task.step.model.kinds, each.task.step.model.reads)
    later = database.rows(
        f"select source_id, list(distinct (stock_id, kind)) from ({UNUSED_SOURCES}) "
        "group by all order by max(load_order) desc"
    )
    told: set[str] = set()
    for source_id, offers in later:
        wanted = {(stock, kind) for stock, kind in offers if kind in kinds[stock] and stock not in told}
        told |= {stock for stock, _ in wanted}
        if source_id not in but:
            yield from on_not_current(database, source_id, wanted)


def on_not_current(database: Database, source_id: str, wanted: set[tuple[str, str]]) -> Iterator[str]:
    """Why a source is not current for some stocks and kinds of data, and the way out."""
    stocks = defaultdict(list)
    for row in source_status(database, source_id).iter_rows(named=True) if wanted else []:
        if (row["stock_id"], row["kind"]) in wanted and row["status"] != "current":
            stocks[row["status"], row["current_source_id"] if row["status"] != "held" else None].append(row)
    for (status, rival), rows in stocks.items():
        whose = name_stocks(row["stock_id"] for row in rows)
        if status == "held":
            yield (
                f"{source_id} is not used for {whose}, because errors hold it back. "
                f"Correct or acknowledge them: broodbook check --source {source_id}"
            )
        else:
            kinds = ", ".join(sorted({row["kind"].replace("_", " ") for row in rows}))
            lacks = "; ".join(dict.fromkeys(row["lacks"] for row in rows[:3] if row["lacks"]))
            combine = f"It lacks {lacks}. To combine the two, load it again with --extends {rival}. " if lacks else ""
            yield (
                f"The marts take the {kinds} of {whose} from {rival}, and not from {source_id}. {combine}"
                f"To switch: broodbook use {source_id}"
            )
