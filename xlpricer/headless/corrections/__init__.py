"""Functions that formualizer lacks, or gets wrong in some case. Each takes the scope and its arguments.

The cases are in tests/headless/ordinary_formulas.txt; drop a correction when the library passes without it.
"""

from xlpricer.headless.corrections import arrays, lookups, numbers, sums, words
from xlpricer.headless.corrections.arguments import Corrections
from xlpricer.headless.values import DELIBERATE

CORRECTIONS: Corrections = {
    "NA": lambda scope: DELIBERATE,
    **arrays.CORRECTIONS,
    **lookups.CORRECTIONS,
    **numbers.CORRECTIONS,
    **sums.CORRECTIONS,
    **words.CORRECTIONS,
}
