"""Read CSV files and routing engines' JSON responses as plain rows of text."""
