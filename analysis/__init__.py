"""Arrays in, numbers out: no files, Qt or devices."""
