"""What a viewpoint's camera sees, as a picture: pipes as lines, and other elements as dots."""

import io
import math
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ifcsize.report.bcf_cameras import ASPECT, DIRECTION, FIELD_OF_VIEW_DEG, UP, Scene, View

WIDTH = 960
HEIGHT = round(WIDTH / ASPECT)
_NEAR_M = 0.1  # the camera sees nothing closer
_PAPER, _OTHER, _SELECTED, _INK = range(4)
_PALETTE = bytes.fromhex("ffffff 9aa5b1 d62828 1f2933")
_CAMERA = np.array([np.cross(DIRECTION, UP), UP, DIRECTION]).T  # to right, up and ahead

Pixel = tuple[float, float]


def snapshot(scene: Scene, view: View, caption: str) -> bytes:
    """A PNG, with the selected elements in red and a ring round each place that a finding gives."""
    image = Image.new("P", (WIDTH, HEIGHT), _PAPER)
    image.putpalette(_PALETTE)
    draw = ImageDraw.Draw(image)
    if view.eye:
        others = view.neighbours if view.selected or view.neighbours else list(scene.points)
        for guids, colour, width in ((others, _OTHER, 2), (view.selected, _SELECTED, 5)):
            for guid in guids:
                _draw(draw, np.reshape(scene.points.get(guid, ()), (-1, 3)) - view.eye, colour, width)
        for point in (np.reshape(view.places, (-1, 3)) - view.eye) @ _CAMERA:
            draw.ellipse(_around(_pixel(point), 14), outline=_INK, width=2)
    else:
        caption += " (no position is known)"
    draw.rectangle((0, 0, WIDTH, 36), _PAPER)
    draw.text((12, 6), caption, _INK, ImageFont.load_default(20))
    stream = io.BytesIO()
    image.save(stream, "PNG")
    return stream.getvalue()


def _draw(draw: ImageDraw.ImageDraw, from_eye: np.ndarray, colour: int, width: int) -> None:
    points = from_eye @ _CAMERA
    if len(points) == 1 and points[0, 2] > _NEAR_M:
        draw.ellipse(_around(_pixel(points[0]), width + 1), colour)
    for start, end in pairwise(points):
        near, far = (start, end) if start[2] < end[2] else (end, start)
        if far[2] > _NEAR_M:
            if near[2] < _NEAR_M:
                near = near + (far - near) * (_NEAR_M - near[2]) / (far[2] - near[2])
            draw.line([_pixel(near), _pixel(far)], colour, width)


def _pixel(point: np.ndarray) -> Pixel:
    scale = WIDTH / 2 / math.tan(math.radians(FIELD_OF_VIEW_DEG / 2)) / point[2]
    return WIDTH / 2 + point[0] * scale, HEIGHT / 2 - point[1] * scale


def _around(centre: Pixel, radius: float) -> list[Pixel]:
    return [(centre[0] + step, centre[1] + step) for step in (-radius, radius)]
