"""Cells around curves, made to a tolerance."""
