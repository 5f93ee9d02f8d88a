"""The LibreOffice Calc extension: a cell calls a component in Calc, which asks a worker over a pipe."""
