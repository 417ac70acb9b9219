"""Users' table files, however they were saved, as plain rows."""
