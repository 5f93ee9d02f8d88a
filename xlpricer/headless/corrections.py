"""Functions that the library lacks or gets wrong."""

from collections.abc import Callable

from xlpricer.headless.values import Data, Fault

DELIBERATE = Fault("#N/A", "gives #N/A on purpose, by NA()")

CORRECTIONS: dict[str, Callable[..., Data]] = {"NA": lambda scope: DELIBERATE}
