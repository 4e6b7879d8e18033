"""Rotation by a circular rotating template, as in patent CN105243673B: see docs/template-method.md."""

from .analyzer import TemplateAnalyzer

__all__ = ["TemplateAnalyzer"]
