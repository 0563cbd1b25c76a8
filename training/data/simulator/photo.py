"""An open book or a sheet under a camera, and the desk that it lies on. Lengths are in mm."""

import math

import cv2
import numpy as np
import torch

from physdewarp.networks.scene import FLAT, LIFTED
from physdewarp.physics.camera import Camera, open_book
from physdewarp.physics.shape import Shape, interpolate, sampled_shape
from training.data.assets import Assets
from training.data.real.labelling import PAGE_HEIGHT
from training.data.simulator import machine
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import corners
from training.data.simulator.photographs import random_tones
from training.data.simulator.placement import Placement, cells_across
from training.data.simulator.volume import RIM

SAMPLES = 96  # along each page


def under_camera(
    size: tuple[float, float], frame: np.ndarray, tilt: float, longest: int, posture: str, chance: Chance
) -> Placement:
    """Return the placement in a photo that takes in the `frame`. The paper is `open`, `pressed` or `loose`."""
    width, bound = size[0], posture != "loose"
    book = open_book(*(_curl(width / 2, posture, chance) for _ in range(2)))
    framed = torch.tensor(corners(tuple(frame)) - (width / 2, 0), dtype=torch.float32)
    camera = _aimed(book, framed, tilt + chance.normal(0, 1.5), 0.4 if posture == "pressed" else 1, chance)
    seen = torch.stack(camera.in_photo(*framed.T[:, None, None]), -1).view(4, 2).numpy()
    outer, inner = np.ptp(seen, axis=0), np.ptp(np.sort(seen, 0)[1:3], axis=0)
    across, down, zoom = cells_across(outer + chance.uniform(0, 0.7) * (inner - outer), longest)
    middle = ((seen.min(0) + seen.max(0)) / 2).tolist()
    s, y = camera.on_page(torch.from_numpy(across + middle[0])[None], torch.from_numpy(down + middle[1])[None])
    slope = interpolate(s, book.s, book.theta)[0][0].numpy()
    from_spine = s[0].numpy()

    shadow = chance.uniform(0, 0.6) * bound * np.exp(-abs(from_spine) / chance.scale(2, 25))
    facing = 1 - chance.uniform(0.1, 0.85) * (1 - np.cos(slope - chance.normal(0, 0.7)).clip(0))
    uneven = np.exp(chance.uniform(0.02, 0.13) * chance.clouds(slope.shape, (3, 3)))
    if chance.happens(0.2):  # the shadow of the hand or of the phone
        uneven *= 1 - chance.uniform(0.1, 0.4) * (3 * chance.clouds(slope.shape, (3, 3)) - 1.5).clip(0, 1)
    lamp = chance.normal(0, 0.3, 2).tolist()  # it stands to one side, and its light falls off
    uneven *= np.exp(lamp[0] * across / np.ptp(across) + lamp[1] * down / np.ptp(down))
    light = facing * uneven * (1 - shadow)
    light = (light / np.quantile(light, 0.98)).clip(0.1)[..., None] ** chance.one_of([1, chance.uniform(0.25, 1)])
    light = light ** (1 + np.array([-1, 0, 1], "f") * chance.normal(0.08, 0.12))  # a shadow is lit by the room
    cast = np.exp(np.array([1, 0, -1], "f") * chance.normal(0.03, 0.06))
    light = light * cast * (chance.triangular(0.55, 1, 1) / cast.max())
    blur = chance.scale(0.03, 0.25) * (1 + 0.5 * chance.clouds(slope.shape, (2, 2))).clip(0)
    binding = LIFTED if bound else FLAT
    return Placement(from_spine + width / 2, y[0].numpy(), from_spine, shadow, light, blur, zoom, binding, True)


def photographed(layers: list[np.ndarray], chance: Chance) -> list[np.ndarray]:
    """Return a real scan of one page, and its masks, as a camera would show that page in an open book."""
    image, *masks = layers
    mm = len(image) / PAGE_HEIGHT
    width = image.shape[1] / mm
    left = width * chance.integers(2)
    frame = np.array([left, 0, left + width, PAGE_HEIGHT]) + chance.uniform(0, 10, 4) * (1, 1, -1, -1)
    placement = under_camera((2 * width, PAGE_HEIGHT), frame, 0, max(image.shape), "open", chance)
    x, y = (cv2.resize((mm * values).astype("f"), placement.size) for values in (placement.x - left, placement.y))
    image = cv2.remap(np.dstack([image] * 3)[..., :3], x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    masks = [cv2.remap(mask, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE) for mask in masks]
    return [machine.multiplied(image, placement.light), *masks]


def _curl(width: float, posture: str, chance: Chance) -> Shape:
    """Return a page that rises from the spine and sinks toward its fore edge, a flat one, or a sheet a little bent."""
    s = (width + 2 * RIM) * torch.linspace(0, 1, SAMPLES) ** 1.5
    outward = (s / width).clamp(max=1)
    if posture == "loose":
        return sampled_shape(s, chance.normal(0, 0.12) * outward)
    if posture == "pressed":
        return sampled_shape(s, chance.uniform(0, 0.4) + chance.uniform(0, 0.6) * torch.exp(-outward / 0.03))
    rising = chance.uniform(0.3, 1.1) * torch.exp(-outward / chance.scale(0.05, 0.35))
    return sampled_shape(s, rising + chance.uniform(-0.05, 0.25) - chance.uniform(0, 0.5) * outward)


def _aimed(book: Shape, framed: torch.Tensor, tilt: float, unsteadiness: float, chance: Chance) -> Camera:
    """Return a camera that looks at the middle of the `framed` corners, where a pixel of its photo is about a mm."""
    s, y = framed.mean(0)
    x, z = (value.flatten()[0] for value in interpolate(s.view(1, 1, 1), book.s, book.x, book.z))
    distance = float((framed[2] - framed[0]).norm()) * chance.scale(0.7, 2)
    leaning = unsteadiness * chance.normal(0, (0.16, 0.11))
    rotation = torch.tensor([[*leaning, math.radians(tilt)]], dtype=torch.float32)
    axis = Camera(book, rotation, 0 * rotation, torch.ones(1)).rotation[..., 2]
    return Camera(book, rotation, torch.stack([x, y, z]) - distance * axis, torch.tensor([distance]))


def desk(covered: np.ndarray, mm: float, assets: Assets, chance: Chance) -> np.ndarray:
    """Return what lies around a book in a photo: wood, cloth, a cradle, or a room."""
    plain = machine.lid(covered, mm, chance, chance.weighted({"desk": 5, "black": 4, "grey": 2, "white": 1}))
    if chance.happens(0.5):
        grain = chance.clouds(covered.shape, chance.one_of([(4, 150), (150, 4), (200, 200)]))
        plain = machine.multiplied(plain, 1 - chance.uniform(0.05, 0.3) * abs(grain))
    for _ in range(chance.one_of([0, 0, 2, 5, 9])):  # a cradle's boards, and other things on the desk
        middle, extent = chance.random((2, 2)) * covered.shape[::-1]
        thing = cv2.boxPoints((middle.tolist(), (extent * chance.random(2)).tolist(), chance.normal(0, 8)))
        cv2.fillPoly(plain, [thing.astype(np.int32)], chance.colour(-20, chance.one_of([40, 90, 220]), 12), cv2.LINE_AA)
    if chance.happens(0.2):  # only the page is lit, and the room behind it is dark
        room = cv2.convertScaleAbs(random_tones(assets, chance, covered.shape), alpha=chance.uniform(0.1, 0.45))
        return cv2.min(plain, room)
    if chance.happens(0.7):
        return plain
    share = chance.uniform(0.3, 1)
    return cv2.addWeighted(random_tones(assets, chance, covered.shape), share, plain, 1 - share, 0)
