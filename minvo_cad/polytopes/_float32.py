"""The grid that meshes lie on."""

# float32 holds every whole number up to 2^24.
STEPS_BITS = 24

# Mesh tools weld vertices that are closer than about 1e-8 units, so steps are no finer than this,
# unless that would be coarse for the whole model.
FINEST_STEP = 2.0**-25
FINEST_STEP_SHARE = 2.0**-16

# A corner moves up to four steps, and a few more to avoid other cells' corners.
_STEPS_MOVED = 12


def usual_padding(largest: float) -> float:
    """How far a mesh reaches past cells with that largest coordinate, in any unit up to metres."""
    finest = min(1000 * FINEST_STEP, 2 * FINEST_STEP_SHARE * largest)
    return _STEPS_MOVED * max(2.0 ** (1 - STEPS_BITS) * largest, 2 * finest)
