"""How expectations are computed, one method a file or folder."""
