"""What `adi`, `hybrid-tree` and `binomial` have in common. None of it is used by the method that they check.

A value is held as rows, one for each node of the rate or the variance, along an even grid in the log-account.
No coefficient depends on the account, so every inner loop runs along a row with constant weights.
"""
