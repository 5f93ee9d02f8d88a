"""Curves: `tables` and `history` find the quotes, `reading` and `dating` pick one curve, the rest build it."""
