"""Errors that a user can act on. Every message names the inputs as the user types them."""

MEMORY_LIMIT = 4e9
"""Bytes. Every method refuses a calculation that it estimates above this, with `TooLargeError`."""


class InputError(ValueError):
    """The inputs cannot be priced; the message says what was given and what would do."""


class NoFairFeeError(InputError):
    """No fee makes the contract worth its account."""


class NotCoveredError(InputError):
    """The chosen method does not cover this contract, model or measure."""


class TooLargeError(InputError):
    """The calculation would pass the limit on memory or work."""


class AccuracyError(InputError):
    """The method could not reach its accuracy on these inputs, so it gives no number."""


def require(condition: bool, message: str) -> None:
    """Raise `InputError` with `message` unless `condition` holds."""
    if not condition:
        raise InputError(message)
