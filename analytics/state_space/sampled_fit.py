"""One state-space fit: prepare, compile, sample until the diagnostics pass, and tabulate."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from broodbook.analytics.engine.model import Job, Note, Outcome
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare import prepare

_GROWTH = 1.25


def fit_state_space(job: Job) -> Outcome:
    options: StateSpaceOptions = job.options
    data, notes = prepare(job.stock_ids, job.frames, options)
    job.progress("compiling")
    # JAX is imported only for data that can be fitted, and the sampler while the model compiles.
    from broodbook.analytics.state_space.compiling import compile_lowered
    from broodbook.analytics.state_space.posterior import Posterior

    posterior = Posterior(data, options)
    with ThreadPoolExecutor(1) as pool:
        compiling = pool.submit(compile_lowered, posterior.lower())
        from broodbook.analytics.state_space import bounds, convergence, fitted, misfit, quantities, results, sampling

        evaluate = compiling.result()

    chains = sampling.Chains(evaluate, posterior.size, options, job.seed, job.progress)
    checkpoints = list(_checkpoints(options))
    try:
        for draws in checkpoints:
            with chains.first(draws) as (packed, divergences):
                states, total = posterior.unpack(packed), draws * sampling.CHAINS
                production = quantities.production_parameters(data, states, options)
                diagnoses = convergence.diagnose(production)
                if draws < checkpoints[-1] and convergence.advice(diagnoses, divergences, total):
                    continue
                others = quantities.other_quantities(data, states)
                diagnoses += convergence.diagnose(others)
                if not (advice := convergence.advice(diagnoses, divergences, total)):
                    break
    finally:
        chains.stop()

    whole_fit = {"divergences": divergences, "draws": total, "chains": sampling.CHAINS}
    tables = results.estimate_tables(production, others) | results.draw_tables(production, options)
    tables["diagnostic"] = results.diagnostic_table(diagnoses, data.stock_ids, whole_fit)
    tables["fitted_value"] = fitted.fitted_values(data, states)
    notes += misfit.biased_series(data, tables["fitted_value"])
    notes += bounds.pressed_bounds(data, states, options) + bounds.lost_surplus(production)
    notes += [Note("poor-convergence", "warning", message) for message in advice]
    return Outcome(converged=not advice, tables=tables, notes=tuple(notes))


def _checkpoints(options: StateSpaceOptions) -> Iterator[int]:
    """Fixed numbers of draws, so that where sampling stops does not depend on the machine's speed."""
    draws = min(options.min_draws, options.max_draws)
    while draws < options.max_draws:
        yield draws
        draws = 50 * math.ceil(draws * _GROWTH / 50)
    yield options.max_draws
