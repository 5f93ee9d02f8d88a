"""The desk's sheets, each drawn by one function that takes the `Binder`."""
