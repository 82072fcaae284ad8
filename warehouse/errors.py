"""The errors that a user can act on. Every folder may import this module; it imports none."""


class BroodbookError(Exception):
    """A problem with a message for the user: the place, the cause and the way out."""

    exit_code = 2


class InputError(BroodbookError):
    """A file, option or query was refused. Nothing was stored."""


class WarehouseError(BroodbookError):
    """The warehouse file cannot be opened or written. It was left as it was."""


class OutdatedError(WarehouseError):
    """The warehouse has changed since the caller looked at it. Nothing was stored."""


class FitError(BroodbookError):
    """A model cannot be fitted to a stock's data. The message says what is needed."""

    exit_code = 1
