"""The model of rounding that every margin rests on. docs/guarantee.md has the proofs."""

# One float64 operation changes its exact result by at most this share of it.
UNIT = 2.0**-53

# Input is held to these sizes so that no product of coordinates and weights overflows.
LARGEST_COORDINATE = 1e60
LARGEST_WEIGHT_RATIO = 1e30

# Relative bounds fail where a square underflows, which happens below 1.5e-154. This covers that
# much, magnified by the largest weight ratio.
UNDERFLOW = 1e-120


def gamma(operations: int) -> float:
    """Bounds the relative error of that many roundings in a row.

    The classical bound is k u / (1 - k u). The extra hundredth covers its denominator, and also the
    rounding of the few operations that evaluate a margin's own formula.
    """
    return 1.01 * operations * UNIT
