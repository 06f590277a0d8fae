"""The methods that wrap a piece in convex cells: MINVO, Bézier, SLEFE and tight."""
