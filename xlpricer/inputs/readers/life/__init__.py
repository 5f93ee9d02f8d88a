"""Life tables: `columns` and `soa` find the columns, `choice` picks one, and `rates` checks its figures."""
