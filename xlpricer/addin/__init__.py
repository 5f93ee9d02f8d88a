"""Live cells: the add-in for Excel (`excel`) and the extension for LibreOffice Calc (`calc`).

Both are generated from `xlpricer.cells.FUNCTIONS`, and both reach the functions through a Python process
that the user's own config names. `build` writes the files, and `install` puts them in place.
"""
