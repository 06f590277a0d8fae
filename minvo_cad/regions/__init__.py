"""The part of its parameter plane that each face occupies, as a polygon."""
