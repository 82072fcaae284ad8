"""Runs two NUTS chains side by side, and looks at their draws from time to time until they are enough."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow

from broodbook.analytics.model import Progress
from broodbook.analytics.reference_points import Array
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.errors import FitError

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

CHAINS = 2
_START_SPREAD = 0.3
_SECONDS_BETWEEN_MESSAGES = 5


class Chains:
    """`evaluate` is `Posterior.compile()`. A chain's draws depend on the seed alone, never on timing."""

    def __init__(
        self, evaluate: Callable[[Array], Array], size: int, options: StateSpaceOptions, seed: int, progress: Progress
    ) -> None:
        self._tuning, self._progress = options.tuning_draws, progress
        self._states: list[list[np.ndarray]] = [[] for _ in range(CHAINS)]

        def density(point: Array) -> tuple[float, Array]:
            everything = evaluate(point)
            return everything[0], everything[1 : size + 1]

        def recorder(_: int, __: int, chain: int) -> Callable[[Array], dict[str, Array]]:
            def record(point: Array) -> dict[str, Array]:
                everything = evaluate(point)
                self._states[chain].append(everything[size + 1 :].astype(np.float32))
                return {"density": everything[:1].copy()}

            return record

        model = from_pyfunc(
            size,
            lambda: density,
            recorder,
            [np.dtype(float)],
            [(1,)],
            ["density"],
            make_initial_point_fn=lambda start: _START_SPREAD * np.random.default_rng(start).normal(size=size),
        )
        self._sampler: Any = nutpie.sample(
            model,
            draws=options.max_draws,
            tune=options.tuning_draws,
            chains=CHAINS,
            cores=CHAINS,
            seed=seed,
            target_accept=options.target_acceptance,
            maxdepth=options.max_depth,
            progress_bar=False,
            blocking=False,
            return_raw_trace=True,
        )

    @contextmanager
    def first(self, draws: int) -> Iterator[tuple[Array, int]]:
        """Wait for this many draws of each chain, then pause: their states, and how many of them diverged."""
        wanted, told = self._tuning + draws, time.monotonic()
        while (done := min(map(len, self._states))) < wanted:
            if self._sampler.is_finished and min(map(len, self._states)) < wanted:
                raise FitError("The sampler found no place to start. Look for counts that contradict each other.")
            if time.monotonic() - told > _SECONDS_BETWEEN_MESSAGES:
                told, kept = time.monotonic(), done - self._tuning
                self._progress(f"tuning, {done} of {self._tuning}" if kept < 0 else f"{kept:,} draws of each chain")
            time.sleep(0.05)
        self._sampler.pause()
        states = np.array([chain[self._tuning : wanted] for chain in self._states])
        yield states, self._divergences(wanted)
        self._sampler.resume()

    def _divergences(self, end: int) -> int:
        while True:
            _, statistics = self._sampler.inspect().get_arrow_trace()
            flags = [pyarrow.record_batch(chain)["diverging"].to_numpy(zero_copy_only=False) for chain in statistics]
            # A draw is recorded a moment before its statistics are.
            if min(map(len, flags)) >= end:
                return sum(int(chain[self._tuning : end].sum()) for chain in flags)
            time.sleep(0.01)

    def stop(self) -> None:
        self._sampler.cancel()
