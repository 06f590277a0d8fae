"""Cells around faces, made to a tolerance."""
