"""Function generators: a file for each family, one safe way to drive them, and its guard."""
