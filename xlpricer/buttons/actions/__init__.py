"""What the buttons do: one module a button, each with `run(book, host) -> Outcome`."""
