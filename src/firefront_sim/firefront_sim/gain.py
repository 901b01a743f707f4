"""A thermal camera's automatic gain: from temperatures to eight bits of compressed video."""

import cv2
import numpy as np
from numpy.typing import NDArray

PLANCK_K = 1439.0  # hc / kλ at 10 µm
SATURATES_C = 550.0
COUNT = 1e-5  # the radiance of one raw count: 0.07 °C on cold ground
PLATEAU, LINEAR_SHARE = 0.002, 0.2  # the most of a frame that one count weighs; and the blend
JPEG_QUALITY = 80


def gained(celsius: NDArray, gain: str) -> NDArray[np.uint8]:
    """`linear` stretches the frame's radiance; `plateau` mostly equalises its capped histogram."""
    radiance = 1 / np.expm1(PLANCK_K / (np.minimum(celsius, SATURATES_C) + 273.15))
    darkest, brightest = np.percentile(radiance[::2, ::2], [0.1, 99.9]).tolist()
    level = np.clip((radiance - darkest) / (brightest - darkest), 0, 1)
    if gain == "plateau":
        counts = ((radiance - radiance.min()) / COUNT).astype(np.intp)
        below = np.minimum(np.bincount(counts.ravel()), PLATEAU * counts.size).cumsum()
        level = LINEAR_SHARE * level + (1 - LINEAR_SHARE) * (below / below[-1])[counts]
    quality = [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY]
    _, jpeg = cv2.imencode(".jpg", (255 * level).astype(np.uint8), quality)
    return np.asarray(cv2.imdecode(jpeg, cv2.IMREAD_GRAYSCALE), np.uint8)
