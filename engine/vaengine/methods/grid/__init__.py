"""The backward induction that all grid methods share. They differ only in their `Stepper`.

A value is an array [layer, column, factor]. A layer is one level of the base. Column 0 is the empty account,
column 1 is its limit from above (lapses make the two differ), and the others are uniform in the logarithm of
the account. The last axis runs over the nodes of the rate and the variance, the variance fastest.
"""
