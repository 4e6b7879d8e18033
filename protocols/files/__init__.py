"""Reads the TOML files that people type, protocols and benches alike, into pydantic models."""

from .reading import Section, read_model

__all__ = ["Section", "read_model"]
