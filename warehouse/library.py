"""`Warehouse`: everything that the commands do, as a library."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from broodbook.common.paths import user_path
from broodbook.errors import InputError
from broodbook.handle import Handle
from broodbook.query import statements
from broodbook.storage import opening
from broodbook.storage.lookup import find_source, find_stock

if TYPE_CHECKING:
    import datetime

    import polars as pl

    from broodbook.assessments.assessing import AssessReport
    from broodbook.assessments.build_summary import BuildReport
    from broodbook.assessments.details import FitDetails, GoalDetails
    from broodbook.assessments.diffing import DiffReport
    from broodbook.assessments.forecasts import ForecastDetails
    from broodbook.assessments.forms import ModelForm
    from broodbook.assessments.inseason.projection import InseasonReport
    from broodbook.assessments.overview import Overview
    from broodbook.assessments.trials import Choices, Trial
    from broodbook.assessments.what_if import WhatIf
    from broodbook.outputs.report.chapters import Drawn
    from broodbook.outputs.report.saving import ReportFile
    from broodbook.qa.review import Cell, Review
    from broodbook.query.confined import Answer
    from broodbook.sources.editing import ColumnChange, HowToRead, TableChange
    from broodbook.sources.loading import LoadReport
    from broodbook.sources.previewing import Preview


class Warehouse(Handle):
    """A warehouse is one file: `path`, or else the one that `BROODBOOK_DB` names, or else `salmon.duckdb`.

    The file is open only during a call, so an idle notebook never blocks a command. A call that writes is stored wholly
    or not at all. Problems that you can fix are raised as `BroodbookError`.

    `progress` is called with a line about each step. `notify` is called with what the commands print before an answer,
    such as the steps that were run again for it. Without `notify`, those lines go to `progress`.
    """

    # The methods import what they need themselves, so that a query does not wait for the models.

    def build(self, *, skip_sampling: bool = False) -> BuildReport:
        """Load, check and refit the published studies, and compare them with the printed results.

        Your own sources and fits are kept. `skip_sampling` leaves out the slow Bayesian fit. Unlike the command, this
        does not write the report: call `report` for that.
        """
        from broodbook.assessments.build_summary import record_build, unchanged_build
        from broodbook.common.installed import why_no_sampler

        if not skip_sampling and (reason := why_no_sampler()):
            self._notify(f"The fits that need sampling are left out. {reason}")
            skip_sampling = True
        if report := unchanged_build(self.path, skip_sampling):
            return report

        from broodbook.assessments.building import build
        from broodbook.loaders.published.manifest import publications

        with self._writing(may_create=True) as database:
            report = build(database, publications(), skip_sampling, self._progress)
            record_build(database, report, skip_sampling)
            return report

    def assess(
        self,
        *files: str | Path,
        stock: str | None = None,
        save: str | Path | None = None,
        drop: Sequence[str] = (),
        report: bool = True,
        dry_run: bool = False,
        **reading: Any,
    ) -> AssessReport:
        """Load any files, bring their stocks' assessments up to date, and write the report.

        It takes the keywords of `load`. With no files it assesses `stock`, or else every stock. `save` writes the
        assessment to a folder, and giving that folder in place of the files replays it. `drop` takes models out of one
        stock's assessment. A step that fails raises nothing, so look at the result's `is_good`.
        """
        from broodbook.assessments.assessing import assess, drop_models
        from broodbook.assessments.requests import AssessRequest
        from broodbook.assessments.saved.saving import save_assessment
        from broodbook.warming import importing_meanwhile

        request = AssessRequest.checked(files, stock, save, drop, dry_run, reading)
        with ExitStack() as stack:
            with nullcontext() if opening.exists(self.path) else importing_meanwhile(to_draw=report):
                database = stack.enter_context(self._writing(may_create=request.has_input, dry_run=dry_run))
            stock_ids, loads = request.bring_in(database, self._progress)
            drop_models(database, stock_ids[0], drop)
            if loads and not dry_run:  # stored now, so that stopping a long fit does not lose the load
                stack.close()
                database = stack.enter_context(self._writing())
            result = assess(database, stock_ids, loads, self._progress)
        if request.save:
            with self._reading() as database:
                save_assessment(database, stock_ids, request.save)
        written = None
        if report and not dry_run:
            is_one_of_many = len(stock_ids) == 1 < self.stocks().height
            written = self.report(stock=stock_ids[0] if is_one_of_many else None, if_changed=True)
        return replace(result, report=written, saved=request.save)

    def load(
        self,
        *files: str | Path,
        stock: str | None = None,
        species: str | None = None,
        site: str | None = None,
        method: str | None = None,
        source: str | None = None,
        extends: str | None = None,
        corrections: str | Path | None = None,
        dry_run: bool = False,
        layout: str | None = None,
        sheet: str | None = None,
        columns: Mapping[str, str] | None = None,
        units: str | float | None = None,
        ages: str | None = None,
        date_order: str | None = None,
        decimal: str | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        header_rows: int | None = None,
        skip_sheets: str | Sequence[str] | None = None,
        missing: str | float | Sequence[str | float] | None = None,
        repeats: str | None = None,
        year: int | None = None,
        minutes: float | None = None,
        direction: str | None = None,
        recipe: str | Path | None = None,
        save_recipe: str | Path | None = None,
        clear_blanks: bool | None = False,
        keep_corrections: bool | None = False,
    ) -> LoadReport:
        """Load files that belong together as one new source, creating the warehouse if need be.

        Each keyword is the flag of `broodbook load` with the same name, except that `--column` is the dictionary
        `columns`, from heading to meaning, and `--skip-sheet` is the list `skip_sheets`. `dry_run` gives the same
        report and stores nothing.

        Input that is refused raises `InputError`. A file that cannot be read raises the kind called `ReadingError`.
        That has the file's `grids`, a `draft` recipe and the `problems`, each with the `choices` that would settle it.
        """
        from broodbook.assessments.new_editions import load_edition

        with self._writing(may_create=True, dry_run=dry_run) as database:
            report = load_edition(
                database,
                files,
                self._progress,
                source=source,
                extends=extends,
                corrections=corrections,
                sheet=sheet,
                stock=stock,
                species=species,
                site=site,
                method=method,
                layout=layout,
                columns=columns,
                units=units,
                ages=ages,
                date_order=date_order,
                decimal=decimal,
                delimiter=delimiter,
                encoding=encoding,
                header_rows=header_rows,
                skip_sheets=skip_sheets,
                missing=missing,
                repeats=repeats,
                year=year,
                minutes=minutes,
                direction=direction,
                recipe=recipe,
                save_recipe=save_recipe,
                clear_blanks=clear_blanks,
                keep_corrections=keep_corrections,
            )
            return replace(report, is_dry_run=dry_run)

    def preview(
        self, *files: str | Path, how: HowToRead | None = None, change: ColumnChange | TableChange | None = None
    ) -> Preview:
        """Show how files would be read, without storing or checking anything.

        The result has the sheets with each column's meaning, any questions about them, and what differs from the last
        edition. `change` alters the reading. Pass the result's `how` to the next call to keep that change.
        """
        from broodbook.sources.editing import HowToRead
        from broodbook.sources.previewing import preview

        with self._reading() if opening.exists(self.path) else self._writing(may_create=True, dry_run=True) as database:
            return preview(database, [user_path(file) for file in files], how or HowToRead(), change)

    def originals(self, source: str, *, out: str | Path | None = None) -> list[Path]:
        """Write a source's files as they were loaded, each with its recipe, and return their paths.

        They go into the folder `out`, by default `<source>-files`.
        """
        from broodbook.loaders.names import slug
        from broodbook.sources.recipes import write_originals
        from broodbook.storage.lookup import find_source

        with self._reading() as database:
            find_source(database, source)
            return write_originals(database, source, user_path(out or slug(f"{source} files")))

    @staticmethod
    def require_loadable_size(name: str, size: int) -> None:
        """Raise `InputError` if a file with this name and number of bytes is too large to load."""
        from broodbook.loaders.files.limits import require_bytes

        require_bytes(name, size)

    @staticmethod
    def warm_up(*, to_fit: bool) -> None:
        """Import the slow libraries now, so that a later call need not wait for them.

        With `to_fit` they are those that check and fit. Without it they are those that read files and draw.
        """
        from broodbook.warming import warm_up

        warm_up(to_fit)

    def app(self, *, port: int = 0, browser: bool = True) -> None:
        """Serve the workbench on this warehouse until Ctrl-C. Its address is printed first."""
        # The workbench is built on this class, so it is named and not imported.
        importlib.import_module("broodbook.app.server").serve(self, port, opens_browser=browser)

    @staticmethod
    def layouts() -> pl.DataFrame:
        """List the layouts that `load` recognises, with their descriptions."""
        from broodbook.sources.templates import list_layouts

        return list_layouts()

    @staticmethod
    def template(layout: str, *, out: str | Path | None = None) -> Path:
        """Write an empty file of a layout to fill in, and return its path.

        By default it is `<layout>.csv`. An existing file is never overwritten.
        """
        from broodbook.sources.templates import write_template

        return write_template(layout, None if out is None else user_path(out))

    def sources(self) -> pl.DataFrame:
        """List the sources in the order they were loaded, with the kinds of data that each is current for."""
        from broodbook.sources.listing import list_sources

        with self._reading() as database:
            return list_sources(database)

    def stocks(self) -> pl.DataFrame:
        """List the stocks that have data."""
        from broodbook.sources.listing import list_stocks

        with self._reading() as database:
            return list_stocks(database)

    def overview(self) -> Overview:
        """Say where every stock stands, what is out of date, and what needs a look."""
        from broodbook.assessments.overview import read_overview

        with self._reading() as database:
            return read_overview(database)

    def use(self, source: str, *, stock: str | None = None, kind: str | None = None) -> pl.DataFrame:
        """Make a source current, for all its data or for one stock or kind of data.

        Returns the source's standing for each stock and kind.
        """
        from broodbook.state.current_sources import pick_source, source_status, update_current_data
        from broodbook.state.steps import follow_edition

        with self._writing() as database:
            find_source(database, source)
            pick_source(database, source, find_stock(database, stock), kind)
            update_current_data(database)
            follow_edition(database, source)
            return source_status(database, source)

    def remove(self, source: str) -> pl.DataFrame:
        """Remove a source, with its fits and findings and any choice of it by `use`.

        Returns each stock and kind of data that it was current for, with the source that is current now.
        """
        from broodbook.sources.removing import remove_source

        with self._writing() as database:
            find_source(database, source)
            return remove_source(database, source)

    def group(self, stock: str, *members: str, remove: bool = False) -> pl.DataFrame:
        """Say that `members` are parts of `stock`, or with `remove` that they no longer are.

        Returns the stock's members afterwards.
        """
        from broodbook.sources.grouping import change_members, list_members

        if remove and not members:
            raise InputError(f"--remove needs the stocks to take out of {stock}. Name them after it.")
        with self._writing() if members else self._reading() as database:
            parent_id, *member_ids = (find_stock(database, name) for name in (stock, *members))
            if member_ids:
                change_members(database, parent_id, member_ids, remove=remove)
            return list_members(database, parent_id)

    def check(
        self,
        *files: str | Path,
        source: str | None = None,
        stock: str | None = None,
        season: int | None = None,
        mark: str | Path | None = None,
        **reading: Any,
    ) -> pl.DataFrame:
        """Run the checks, and return the findings, worst first.

        `season` adds what each stock lacks for that year. Given `files`, it reads them as `load` would, with the same
        keywords, and stores nothing. `mark` names a workbook to write, which is a copy of the file with the findings
        marked on their cells.
        """
        from broodbook.expectations.runner import check_season, run_checks
        from broodbook.qa.findings import list_findings
        from broodbook.state.settling import settle

        if files and (source is not None or season is not None):
            raise InputError("--source and --season ask about the warehouse. Leave them out, or load the files first.")
        if mark is not None:
            from broodbook.outputs.marking import require_place, write_marked

            require_place([user_path(file) for file in files], user_path(mark))
            findings = self.check(*files, stock=stock, **reading)
            write_marked(user_path(files[0]), findings, user_path(mark), **reading)
            return findings
        if files:
            return self.load(*files, stock=stock, dry_run=True, **reading).findings
        if given := [name for name, value in reading.items() if value is not None]:
            raise InputError(f"{', '.join(given)}: this says how to read a file. Give the file, or leave it out.")
        if season is not None and not 1800 <= season <= 2100:
            raise InputError(f"The season {season} is not a year from 1800 to 2100. Give all four digits.")
        with self._writing() as database:
            find_source(database, source)
            stock_id = find_stock(database, stock)
            self._progress("Checking the data")
            run_checks(database, [source] if source else database.column("select source_id from core.source"))
            settle(database, everywhere=True)
            if season is not None:
                check_season(database, season)
            return list_findings(database, source, stock_id, with_season=season is not None)

    def checks(self) -> pl.DataFrame:
        """List every check, your own included. This needs no warehouse."""
        from broodbook.expectations.catalogue import catalogue
        from broodbook.expectations.own_checks import own_checks

        if not opening.exists(self.path):
            return catalogue()
        with self._reading() as database:
            return catalogue(own_checks(database))

    def thresholds(self) -> pl.DataFrame:
        """List the thresholds that the checks use, with their defaults."""
        from broodbook.expectations.limits import changed_thresholds, list_thresholds

        if not opening.exists(self.path):
            return list_thresholds({})
        with self._reading() as database:
            return list_thresholds(changed_thresholds(database))

    def change_checks(
        self,
        *,
        add: Sequence[str | Path] = (),
        remove: Sequence[str] = (),
        thresholds: Mapping[str, float | str] | None = None,
    ) -> pl.DataFrame:
        """Add or remove your own checks, and set thresholds. Then check every source, and return the findings."""
        from broodbook.expectations.runner import run_checks, unchecked_sources
        from broodbook.qa.findings import list_findings
        from broodbook.qa.settings import add_check, remove_checks, set_thresholds

        with self._writing(may_create=True) as database:
            remove_checks(database, remove)
            set_thresholds(database, thresholds or {})
            for file in add:
                add_check(database, user_path(file))
            self._progress("Checking the data")
            run_checks(database, unchecked_sources(database))
            return list_findings(database)

    def review(self, stock: str | None = None) -> Review:
        """List the findings and corrections on the data that are in use, without running the checks again."""
        from broodbook.qa.review import read_review

        with self._reading() as database:
            return read_review(database, find_stock(database, stock))

    def cells(self, *places: tuple[str, str | None, str]) -> list[Cell | None]:
        """Look up the cell behind each of some findings, with its neighbours and its series.

        Each place is a finding's source, location and message.
        """
        from broodbook.qa.review import read_cells_at

        with self._reading() as database:
            return read_cells_at(database, places)

    def correct(self, values: Mapping[int, float | None], *, reason: str) -> list[LoadReport]:
        """Correct values, in a new source that extends the one they came from.

        `values` maps each `observation_id` to its new value, or to None to exclude it. Returns a report for each new
        source.
        """
        from broodbook.assessments.correcting import correct

        with self._writing() as database:
            return correct(database, values, reason, self._progress)

    def undo_correction(self, correction_id: int) -> None:
        """Take a correction back."""
        from broodbook.assessments.correcting import undo_correction

        with self._writing() as database:
            undo_correction(database, correction_id, self._progress)

    def acknowledge(self, *finding_ids: str, reason: str) -> pl.DataFrame:
        """Accept findings with a reason, and return them.

        An acknowledgement lasts from one edition to the next, until the values behind the finding change.
        """
        from broodbook.qa.findings import acknowledge, find

        with self._writing() as database:
            acknowledge(database, finding_ids, reason)
            return find(database, finding_ids)

    def withdraw(self, *finding_ids: str) -> pl.DataFrame:
        """Take back acknowledgements, and return their findings. An error then holds its stock back again."""
        from broodbook.qa.findings import find, withdraw

        with self._writing() as database:
            withdraw(database, finding_ids)
            return find(database, finding_ids)

    def acknowledgements(self) -> pl.DataFrame:
        """List each acknowledgement, with its finding if the checks still find it."""
        from broodbook.qa.findings import list_acknowledgements

        with self._reading() as database:
            return list_acknowledgements(database)

    def diff(self, old: str | Path, new: str | Path, *, stock: str | None = None, refit: bool = False) -> DiffReport:
        """Compare two editions cell by cell, each a source's id or a file. Nothing is stored.

        `refit` also runs the old edition's analyses on both, and sets their results side by side.
        """
        from broodbook.assessments.diffing import diff, is_file

        has_file = is_file(old, []) or is_file(new, [])
        with self._writing(may_create=has_file, dry_run=True) if has_file or refit else self._reading() as database:
            return diff(database, old, new, stock, refit, self._progress)

    def fit(
        self,
        model: str | Path,
        *,
        stock: str | None = None,
        source: str | None = None,
        options: Mapping[str, Any] | None = None,
        seed: int | None = None,
        trial: bool = False,
    ) -> pl.DataFrame:
        """Fit a model, a bundled analysis or an analysis's TOML file, and store the results.

        Returns a row for each stock, with its `fit_id` and its `status`: fitted, unchanged, not converged or not
        fitted. A stock that fails raises nothing, and its row gives the `reason`. The row also says whether the fit
        `is_in_marts`, and which fits it `displaced` or `made_stale`.

        A joint model also fits the stocks that share data with `stock`. The fit becomes part of the stock's assessment,
        unless it is a `trial`.
        """
        from broodbook.assessments.fits import fit, make_analysis

        analysis = make_analysis(model, stock, source, options or {}, seed)
        with self._writing() as database:
            return fit(database, analysis, trial, self._progress, self._notify)

    @staticmethod
    def models() -> tuple[ModelForm, ...]:
        """List every model, with its options and their descriptions."""
        from broodbook.assessments.forms import model_forms

        return model_forms()

    def choices(self, stock: str) -> Choices:
        """List the models and options of a stock's assessment, and the fits that were only tried."""
        from broodbook.assessments.trials import read_choices

        with self._reading() as database:
            return read_choices(database, find_stock(database, stock))

    def try_model(self, model: str, *, stock: str, options: Mapping[str, Any] | None = None) -> int:
        """Fit a model as a trial, with the stock's own options changed by those given. Returns the fit's id."""
        from broodbook.assessments.trials import try_model

        with self._fitting() as database:
            return try_model(database, model, stock, options or {}, self._progress, self._notify)

    def trial(self, fit_id: int, *, stock: str) -> Trial:
        """Set a fit that was only tried beside the adopted one. `prefer` adopts it, and `drop_trial` removes it."""
        from broodbook.assessments.trials import read_trial

        with self._reading() as database:
            return read_trial(database, find_stock(database, stock), fit_id)

    def drop_trial(self, fit_id: int) -> None:
        """Remove a fit that was never adopted."""
        from broodbook.sources.removing import remove_trial

        with self._writing() as database:
            remove_trial(database, fit_id)

    def estimates(self, fit_id: int) -> pl.DataFrame:
        """Give a fit's main results: its latest run and escapement, and its parameters for the whole stock."""
        from broodbook.assessments.fits import read_estimates

        with self._reading() as database:
            return read_estimates(database, fit_id)

    def fit_details(self, *fit_ids: int) -> FitDetails:
        """Give some fits' options, parameters, diagnostics and notes, and the open warnings on their data."""
        from broodbook.assessments.details import read_fit_details

        with self._reading() as database:
            return read_fit_details(database, fit_ids)

    def prefer(self, fit_id: int) -> pl.DataFrame:
        """Make a fit the preferred one of its source, and return its rows of `results.preferred_fit`."""
        from broodbook.assessments.adoption import prefer

        with self._writing() as database:
            return prefer(database, fit_id)

    def goal(
        self,
        stock: str,
        *,
        source: str | None = None,
        fit: int | None = None,
        proposed: tuple[float, float | None] | None = None,
        options: Mapping[str, Any] | None = None,
        egprocess: str | Path | None = None,
        trial: bool = False,
    ) -> pl.DataFrame:
        """Find an escapement goal, and evaluate it beside the current goal and a `proposed` one.

        Returns a row for each of those ranges. Any step that the goal rests on is brought up to date first. `egprocess`
        is a folder in which to write input files for the R package EGprocess. The options become part of the stock's
        assessment, unless this is a `trial`.
        """
        from broodbook.assessments.goal_evaluation import evaluate_goal, write_egprocess

        with self._fitting() as database:
            evaluation = evaluate_goal(
                database, stock, source, fit, proposed, options or {}, trial, self._progress, self._notify
            )
            if egprocess is not None:
                write_egprocess(database, evaluation, user_path(egprocess))
            return evaluation

    def goal_details(self, stock: str) -> GoalDetails:
        """Say how a stock's escapements have met its goals, and give other stocks' goals as multiples of S_MSY."""
        from broodbook.assessments.details import read_goal_details

        with self._reading() as database:
            return read_goal_details(database, find_stock(database, stock))

    def simulate(
        self,
        stock: str,
        *,
        source: str | None = None,
        table: str | Path | None = None,
        options: Mapping[str, Any] | None = None,
        trial: bool = False,
    ) -> pl.DataFrame:
        """Project a stock forward, and return a row of harvests and risks for each goal and harvest rule.

        `table` is a file of harvest by run size. Any step that the simulation rests on is brought up to date first. The
        options, such as `goals`, `rates` and `decline`, become part of the stock's assessment, unless this is a
        `trial`.
        """
        from broodbook.assessments.simulating import read_harvest_table, simulate

        chosen = dict(options or {}) | (
            {} if table is None else {"harvest_table": read_harvest_table(user_path(table))}
        )
        with self._fitting() as database:
            return simulate(database, stock, source, chosen, trial, self._progress, self._notify)

    def what_if(self, stock: str) -> list[WhatIf]:
        """Give an object that works out the chances under any goal or P-star, without fitting again.

        The list has one for the stock, or one for each of its odd-year and even-year lines.
        """
        from broodbook.assessments.what_if import read_what_ifs

        with self._reading() as database:
            return read_what_ifs(database, find_stock(database, stock))

    def forecast(
        self,
        stock: str,
        *,
        source: str | None = None,
        season: int | None = None,
        p_star: float | None = None,
        limit: float | None = None,
        harvest: float | None = None,
        options: Mapping[str, Any] | None = None,
        trial: bool = False,
        method: str | None = None,
    ) -> pl.DataFrame:
        """Forecast a season's run, by default the next, by each method and age, with the harvest that it allows.

        Any step that the forecast rests on is brought up to date first. The options become part of the stock's
        assessment, unless this is a `trial`.
        """
        from broodbook.assessments.forecasts import forecast

        named = {"season": season, "p_star": p_star, "limit": limit, "harvest": harvest, "method": method}
        options = dict(options or {}) | {name: value for name, value in named.items() if value is not None}
        with self._fitting() as database:
            return forecast(database, stock, source, options, trial, self._progress, self._notify)

    def forecast_details(self, fit_id: int) -> ForecastDetails:
        """Give a forecast's recommendation, hindcasts, scores, ensemble weights and harvest risks."""
        from broodbook.assessments.forecasts import read_details

        with self._reading() as database:
            return read_details(database, fit_id)

    def inseason(
        self,
        stock: str,
        *,
        site: str | None = None,
        date: datetime.date | str | None = None,
        file: str | Path | None = None,
        count: float | None = None,
        harvest: float | None = None,
        p_star: float | None = None,
        limit: float | None = None,
    ) -> InseasonReport:
        """Project a season from a site's counts or a test fishery's CPUE, up to `date` or the last day with a figure.

        `count` adds that day's figure, `file` adds the days in a file, and `harvest` is the harvest so far. They are
        kept for later days, and make no new source.
        """
        from broodbook.assessments.inseason.projection import InseasonRequest, project, read_day

        request = InseasonRequest(
            site, read_day(date), None if file is None else user_path(file), count, harvest, p_star, limit
        )
        with self._fitting() as database:
            return project(database, find_stock(database, stock), request)

    def latest_days(self, stock: str) -> pl.DataFrame:
        """List the daily figures of each of a stock's projects in its latest season, with those added by `inseason`."""
        from broodbook.assessments.inseason.days import latest_days

        with self._reading() as database:
            return latest_days(database, find_stock(database, stock))

    def publish(
        self,
        url: str,
        *,
        schema: str = "broodbook",
        stock: str | Sequence[str] | None = None,
        tables: str | Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """Copy the marts and findings into a PostgreSQL schema, in one transaction. Your grants and views are kept.

        `stock` and `tables` choose what is copied, as for `export`. Returns each table, with its `rows` and its
        `status`: created, refilled or dropped.
        """
        from broodbook.common.interrupts import stopping_on_interrupt
        from broodbook.outputs.exporting.feed import feed_tables
        from broodbook.outputs.publishing.connection import read_address
        from broodbook.outputs.publishing.publish import publish

        settings = read_address(url)
        with self._reading() as database, stopping_on_interrupt():
            return publish(database, feed_tables(database, stock, tables), settings, schema, self._progress)

    def export(
        self,
        folder: str | Path,
        *,
        format: str = "parquet",
        stock: str | Sequence[str] | None = None,
        tables: str | Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """Write the marts and findings as `parquet`, `csv` or `xlsx`, in place of the folder's earlier export.

        `stock` keeps only those stocks' rows. `tables` names marts, or groups of them such as `core`. Returns each
        table, with its rows and its file.
        """
        from broodbook.outputs.exporting.export import export
        from broodbook.outputs.exporting.feed import feed_tables

        with self._reading() as database:
            return export(database, feed_tables(database, stock, tables), user_path(folder), format, self._progress)

    def report(
        self,
        out: str | Path | None = None,
        *,
        stock: str | None = None,
        source: str | None = None,
        full: bool = False,
        if_changed: bool = False,
        warnings: bool = True,
    ) -> ReportFile:
        """Write the HTML report, by default beside the warehouse. `if_changed` keeps one that is up to date.

        If `out` ends in .docx it writes one stock's memo, and if it ends in .xlsx the memo's tables. `warnings` keeps
        their appendix of open warnings. A figure or table that fails raises nothing. Its error is shown in its place,
        and is listed in the result's `failures`.
        """
        from broodbook.outputs.report.saving import write_report

        path = None if out is None else user_path(out)
        with self._reading() as database:
            return write_report(database, self.path, path, stock, source, full, if_changed, self._progress, warnings)

    def panels(self, stock: str, *, section: str | None = None) -> dict[str, list[Drawn]]:
        """Give the report's figures, as SVG, and its tables for one stock, by part of the report.

        `section` keeps only one topic, such as "inseason".
        """
        from broodbook.outputs.report.chapters import read_panels

        with self._reading() as database:
            return read_panels(database, find_stock(database, stock), section)

    def figure(self, figure: str, *, stock: str, source: str | None = None, out: str | Path | None = None) -> Path:
        """Save one of the report's figures as PNG, SVG or PDF, by default `<stock>-<figure>.png`. Returns its path."""
        from broodbook.outputs.report.saving import write_figure

        with self._reading() as database:
            return write_figure(database, figure, None if out is None else user_path(out), stock, source)

    def sql(self, query: str, /, **parameters: Any) -> pl.DataFrame:
        """Run one read-only query. Keyword arguments fill its `$name` parameters."""
        with self._reading() as database, statements.query(database, query, parameters) as result:
            return result.pl()

    @contextmanager
    def stream(self, query: str, /, **parameters: Any) -> Iterator[statements.Stream]:
        """Run a query whose result is too large to hold. Its rows come in batches, while the `with` block lasts."""
        with self._reading() as database, statements.stream(database, query, parameters) as result:
            yield result

    def ask(self, query: str, *, most_rows: int = 1000, seconds: float = 10) -> Answer:
        """Run a query that can read no other file, and is limited to `most_rows` rows and to a time in `seconds`."""
        from broodbook.query.confined import answer

        if self._shared:
            raise InputError("`ask` needs a connection of its own. Inside `together`, use `sql`.")
        with self._reading() as database:
            return answer(database, query, most_rows, seconds)

    @staticmethod
    def cookbook(stock_id: str | None = None) -> dict[str, str]:
        """Give the cookbook's questions, each with its query. Queries about one stock are changed to `stock_id`."""
        from broodbook.query.cookbook import questions

        return questions(stock_id)

    def tables(self, search: str | None = None, *, everything: bool = False, counted: bool = True) -> pl.DataFrame:
        """List the tables and views of marts, qa and your own schemas, or `everything`, with their `group` and `rows`.

        `search` is a schema, or a word to look for. Counting the rows takes most of the time, so `counted=False` is
        quicker.
        """
        from broodbook.query.catalogue import list_tables

        with self._reading() as database:
            return list_tables(database, search, everything, counted)

    def describe(self, target: str) -> pl.DataFrame:
        """List the columns of a table or view, with their types and meanings."""
        from broodbook.query.catalogue import describe

        with self._reading() as database:
            return describe(database, target)

    def trace(self, target: str) -> pl.DataFrame:
        """List the steps that make `VIEW` or `VIEW.COLUMN`, down to the tables.

        The rows form a tree. Each has its `depth`, the step that it `feeds`, and its `formula`.
        """
        from broodbook.query.catalogue import trace

        with self._reading() as database:
            return trace(database, target)

    def trace_cells(
        self, target: str, *, stock: str, year: int | None = None, source: str | None = None, age: str | None = None
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Return two frames: a view's rows for a stock and year, and the source cells and corrections behind them."""
        from broodbook.query.provenance.cells import trace_cells

        with self._reading() as database:
            return trace_cells(database, target, stock, year, source, age)
