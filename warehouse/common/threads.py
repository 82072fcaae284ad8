"""Keep linear algebra to one thread."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy  # noqa: F401  The limit reaches only the libraries that are already loaded.
from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The matrices are small, so further threads only spin: on a busy machine, for minutes."""
    with threadpool_limits(limits=1, user_api="blas"):
        yield
