"""The Excel add-in: a cell calls VBA, which calls xlwings' DLL, which calls Python over COM."""
