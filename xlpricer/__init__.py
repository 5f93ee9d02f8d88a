"""Price GMWB and GLWB variable annuities."""
