"""What the workbench shows of stored fits agrees with the commands."""

import pytest

from broodbook import InputError

STOCK = "kuskokwim-chinook"


def test_a_moved_goal_has_the_figures_of_a_proposed_one(built_copy):
    [what_if] = built_copy.what_if(STOCK)
    stored = built_copy.goal(STOCK, proposed=(50_000, 90_000), trial=True).filter(goal_basis="proposed").to_dicts()[0]
    moved = what_if.goal(50_000, 90_000)
    assert "mean_optimal_yield" in moved
    assert moved == pytest.approx({name: stored[name] for name in moved})


def test_a_moved_p_star_gives_the_forecasts_harvest(built_copy):
    [what_if] = built_copy.what_if(STOCK)
    stored = built_copy.forecast(STOCK, p_star=0.15, limit=70_000, trial=True).filter("is_recommended")
    assert what_if.harvest(70_000, None, 0.15)["harvest"] == stored["p_star_harvest"].item() > 0


def test_an_adopted_fit_cannot_be_dropped_as_a_trial(built_copy):
    with pytest.raises(InputError, match="Only a trial"):
        built_copy.drop_trial(built_copy.sql("select min(fit_id) from results.current_fit").item())
