"""Runs two NUTS chains side by side, and looks at their draws from time to time until they are enough."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pyarrow

from broodbook.analytics.engine.model import Progress
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

CHAINS = 2
_START_SPREAD = 0.3
_LARGE_MODEL = 600
_SECONDS_BETWEEN_MESSAGES = 5


class Chains:
    """`evaluate` is `Posterior.lower()`, compiled. A chain's draws depend on the seed alone, never on timing."""

    def __init__(
        self, evaluate: Callable[[Array], Array], size: int, options: StateSpaceOptions, seed: int, progress: Progress
    ) -> None:
        self._tuning, self._progress = options.tuning_draws, progress
        self._draws_made: dict[object, int] = {}

        def density(point: Array) -> tuple[float, Array]:
            everything = evaluate(point)
            return everything[0], everything[1 : size + 1]

        def recorder(*_: int) -> Callable[[Array], dict[str, np.ndarray]]:
            def record(point: Array) -> dict[str, np.ndarray]:
                self._draws_made[record] = self._draws_made.get(record, 0) + 1
                return {"states": evaluate(point)[size + 1 :].astype(np.float32)}

            return record

        model = from_pyfunc(
            size,
            lambda: density,
            recorder,
            [np.dtype(np.float32)],
            [(len(evaluate(np.zeros(size))) - size - 1,)],
            ["states"],
            make_initial_point_fn=lambda start: _START_SPREAD * np.random.default_rng(start).normal(size=size),
        )
        # A small model is cheap enough for shorter steps, and more of them.
        acceptance, depth = (0.95, 7) if size < _LARGE_MODEL else (0.85, 5)
        self._sampler: Any = nutpie.sample(
            model,
            draws=10 * options.max_draws,  # The chains are stopped from here, and never end by themselves.
            tune=options.tuning_draws,
            chains=CHAINS,
            cores=CHAINS,
            seed=seed,
            target_accept=options.target_acceptance or acceptance,
            maxdepth=options.max_depth or depth,
            progress_bar=False,
            blocking=False,
            return_raw_trace=True,
        )

    @contextmanager
    def first(self, draws: int) -> Iterator[tuple[Array, int]]:
        """Wait for this many draws of each chain, then pause: their states, and how many of them diverged."""
        wanted, told = self._tuning + draws, time.monotonic()
        while (done := self._fewest_draws()) < wanted:
            if time.monotonic() - told > _SECONDS_BETWEEN_MESSAGES:
                told, kept = time.monotonic(), done - self._tuning
                self._progress(f"tuning, {done} of {self._tuning}" if kept < 0 else f"{kept:,} draws of each chain")
            self._wait_a_moment()
        self._sampler.pause()
        yield self._read(wanted)
        self._sampler.resume()

    def _fewest_draws(self) -> int:
        made = list(self._draws_made.values())
        # The last draw is counted a moment before it is stored.
        return min(made) - 1 if len(made) == CHAINS else 0

    def _wait_a_moment(self) -> None:
        try:
            with suppress(TimeoutError):
                self._sampler.wait(timeout=0.05)
        except RuntimeError as error:
            raise FitError(
                f"The sampler failed ({error}). Run `broodbook check`, and look for counts that contradict each other."
            ) from error

    def _read(self, end: int) -> tuple[Array, int]:
        draws, statistics = (
            [pyarrow.record_batch(chain).slice(self._tuning, end - self._tuning) for chain in part]
            for part in self._sampler.inspect().get_arrow_trace()
        )
        states = np.array([chain["states"].flatten().to_numpy().reshape(len(chain), -1) for chain in draws])
        return states, sum(chain["diverging"].true_count for chain in statistics)

    def stop(self) -> None:
        self._sampler.cancel()
