"""How long work reports itself. Every folder may import this module."""

from collections.abc import Callable

Progress = Callable[[str], None]
# Told of each thing that a reader must know about an answer, such as a step that was run again for it.
Notify = Callable[[str], None]
