"""Refuses a solve that would be too large, before anything of its size is made."""

from dataclasses import dataclass

from vaengine.errors import MEMORY_LIMIT, TooLargeError
from vaengine.methods.grid.induction import Steppers
from vaengine.methods.grid.layout import Layout

WORK_LIMIT = 4e9
"""Numbers stepped in one solve, at the cost of a Fourier step: about two minutes."""


@dataclass(frozen=True)
class Limits:
    """How much work a solve may take, and whether it keeps the values after every date."""

    keeps_all: bool = False
    work: float = WORK_LIMIT

    def check(self, layout: Layout, steppers: Steppers) -> None:
        """Raise `TooLargeError`, with the figures, if the solve is estimated to pass a limit."""
        contract, (opening, main) = layout.contract, steppers
        chain = layout.chain.everything
        counts, columns = [len(layers.bases) for layers in chain], layout.axis.columns
        layer = (1 if contract.fee_threshold is None else 2) * columns * main.size
        largest = max(layer * max(counts), layout.opening_axis.columns * opening.size)
        copies = 8 if contract.has_choices else 4
        memory = (
            8.0 * (copies * largest + self.keeps_all * layer * sum(counts)) + main.memory + opening.memory
        )
        # Each distinct set of layers has its stencils for each distinct rule, and a choice of amount its table.
        rules = len({date.terms for date in layout.dates})
        prepared = min(sum(counts), max(counts) * rules * max(len(layout.chain.branches), 1))
        memory += (600 if contract.withdrawals == "dynamic" else 200) * prepared * columns

        claims_at_once = contract.death_payment == "immediate" and contract.death_benefit == "greater"
        work = layer * sum(counts) * (main.cost * (1 + 3 * claims_at_once) + contract.has_choices)
        work += (1 + 4 * claims_at_once) * sum(each.preparation for each in set(steppers))
        if memory > MEMORY_LIMIT:
            need = f"about {memory / 1e9:,.1f} GB, above the limit of {MEMORY_LIMIT / 1e9:.0f} GB"
        elif work > self.work:
            need = f"{work / self.work:,.1f} times the work that one solve may take (about two minutes)"
        else:
            return
        raise TooLargeError(
            f"this solve needs {need}: {len(layout.dates):,} dates, {max(counts):,} bases, "
            f"{columns:,} accounts and {main.size:,} market states; "
            "a lower frequency, a shorter term or accuracy draft needs less"
        )


USUAL_LIMITS = Limits()
