"""Function generators in software, which speak the wire protocols of real ones."""
