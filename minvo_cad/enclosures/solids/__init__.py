"""Few fat cells around solids, inside included."""
