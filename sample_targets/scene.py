"""A drawn landscape, to stand in for a photograph: sky, hills, a white house and its shadows."""

import numpy as np
from PIL import Image, ImageDraw

from profilemaker.aliases import Array

_SIZE = 900, 600


def landscape(seed: int = 0, shrink: int = 2) -> Array:
    """Return (h, w, 3) sRGB from 0 to 1. Each seed moves things about."""
    random, (width, height) = np.random.default_rng(seed), _SIZE
    down = np.linspace(0, 2, height).clip(max=1)[:, None, None]
    sky = np.array([105, 140, 185]) + down * np.array([110, 80, 40])
    image = Image.fromarray(np.broadcast_to(sky, (height, width, 3)).astype(np.uint8))
    pen, across = ImageDraw.Draw(image), np.arange(0, width + 10, 10)
    for level, colour in ((235, (135, 140, 145)), (300, (112, 122, 88)), (400, (140, 125, 95))):
        ridge = level + 28 * np.sin(across / random.uniform(90, 170) + random.uniform(0, 6))
        pen.polygon([*zip(across, ridge, strict=True), (width, height), (0, height)], colour)
    x = int(random.integers(90, 260))
    pen.polygon([(x, 480), (x + 290, 480), (x + 350, 520), (x + 50, 520)], (52, 48, 42))
    pen.rectangle((x, 330, x + 210, 480), (244, 241, 232))
    pen.rectangle((x + 210, 330, x + 290, 480), (128, 128, 128))
    pen.polygon([(x - 15, 330), (x + 305, 330), (x + 260, 255), (x + 30, 255)], (160, 72, 52))
    pen.rectangle((x + 82, 385, x + 128, 480), (48, 78, 128))
    for left in (x + 18, x + 150):
        pen.rectangle((left, 360, left + 44, 420), (16, 15, 14))
    for left in random.integers(620, 830, 2).tolist():
        pen.rectangle((left - 9, 380, left + 9, 510), (22, 19, 16))
        for dx, dy, shade in random.uniform([-55, -70, 0.35], [55, 40, 1], (45, 3)):
            leaf = tuple(int(shade * each) for each in (92, 118, 58))
            pen.circle((left + dx, 340 + dy), 20, leaf)
    for left, top, kind in random.integers([0, 530, 0], [width, height, 3], (60, 3)).tolist():
        pen.circle((left, top), 6, ((200, 50, 45), (232, 196, 60), (150, 90, 165))[kind])
    rgb = np.asarray(image.reduce(shrink)) / 255
    return (rgb * random.normal(1, 0.015, (*rgb.shape[:2], 1))).clip(0, 1)
