"""Readers of footage, recordings and result tables."""
