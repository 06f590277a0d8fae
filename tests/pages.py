"""Looking at screenshots."""

import io

import numpy as np
from matplotlib.image import imread


def pixels(png):
    return imread(io.BytesIO(png))[..., :3]


def coloured(image):
    """The share of pixels that are not grey."""
    return (np.ptp(image, axis=2) > 0.1).mean()
