"""How long work reports itself. Every folder may import this module."""

from collections.abc import Callable

Progress = Callable[[str], None]
