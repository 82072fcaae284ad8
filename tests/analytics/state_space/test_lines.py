"""A line's generations are handed to the state-space model as successive years, and come back as true ones."""

import polars as pl

from broodbook.analytics.engine.model import Job, Note, Outcome
from broodbook.analytics.state_space.lines import in_generations
from broodbook.analytics.state_space.options import StateSpaceOptions


def test_each_line_is_fitted_in_generations_and_dated_again():
    given = []

    def fit(job):
        years = job.frames["abundance"]["year"]
        given.append((years.to_list(), job.options.leave_out_years, job.options.assumed_maturity))
        tables = {"run_estimate": job.frames["abundance"], "draw": pl.DataFrame({"draw": [1]})}
        return Outcome(True, tables, (Note("odd", "info", f"See {years[0]}.", year=years[0]),))

    counts = pl.DataFrame({"year": range(2001, 2007), "fish": [10.0, 20, 30, 40, 50, 60]})
    options = StateSpaceOptions(assumed_maturity={"2": 1.0}, leave_out_years=(2003,))
    outcome = in_generations(fit)(Job(("bear",), {"abundance": counts}, options, 1))
    assert given == [([2003, 2004, 2005], (2004,), {"1": 1}), ([2004, 2005, 2006], (), {"1": 1})]
    assert outcome.tables["run_estimate"].sort("year").equals(counts)
    assert outcome.tables["draw"]["brood_line"].to_list() == ["odd", "even"]
    assert [(note.message, note.year) for note in outcome.notes] == [
        ("Odd years: See 2001.", 2001),
        ("Even years: See 2002.", 2002),
    ]
