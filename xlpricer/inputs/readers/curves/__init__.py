"""Curves: `tables` and `history` find the quotes, `reading` and `dating` pick one, the rest build it."""
