"""The space of every date, chosen from the inputs alone."""

from vaengine.methods.grid.axes import main_axis, opening_axis
from vaengine.methods.grid.bases import Layers
from vaengine.methods.grid.chain import chain_for
from vaengine.methods.grid.outlook import Outlook
from vaengine.methods.grid.space import Space


class Layout:
    """The grids for one contract at one fineness.

    Args:
        drain: a bound on the yearly rate at which the account is drained.
        finer: how many times finer than the Fourier method the stepper needs the accounts.

    Attributes:
        opening: the number of leading periods that are too short for `axis`, and use `opening_axis`.
    """

    def __init__(self, outlook: Outlook, drain: float, finer: float) -> None:
        self.contract, self.market, self.dates = outlook.contract, outlook.market, outlook.dates
        self.fineness, self.drain = outlook.fineness, drain
        self.chain = chain_for(outlook)
        self.axis = self.opening_axis = main_axis(outlook, self.chain, finer)
        regular = (index for index, date in enumerate(self.dates) if date.length > 0.55 * outlook.period)
        self.opening = next(regular, len(self.dates))
        if self.opening:
            self.opening_axis = opening_axis(outlook, self.opening, self.axis, drain, finer)
        self._spaces: dict[tuple[int, bool], Space] = {}

    def space(self, index: int, layers: Layers) -> Space:
        """The space just before the date `index`. Equal ones are one object, and so share their plans."""
        key = (id(layers), index < self.opening)
        if key not in self._spaces:
            self._spaces[key] = Space(self.opening_axis if index < self.opening else self.axis, *layers)
        return self._spaces[key]
