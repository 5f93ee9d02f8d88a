"""How the market moves between dates, one model a file."""
