"""An open book or a sheet under a camera, and the desk that it lies on. Lengths are in mm."""

import math

import cv2
import numpy as np
import torch

from physdewarp.networks.scene import FLAT, LIFTED
from physdewarp.physics.camera import Camera, open_book
from physdewarp.physics.shape import Shape, interpolate, sampled_shape
from training.data.assets import Assets
from training.data.simulator import machine
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import corners
from training.data.simulator.photographs import random_tones
from training.data.simulator.placement import Placement, cells_across
from training.data.simulator.volume import RIM, Volume

SAMPLES = 96  # along each page


def under_camera(volume: Volume, frame: np.ndarray, tilt: float, longest: int, bound: bool) -> Placement:
    """Return the placement in a photo that takes in the `frame`."""
    chance, width = volume.leaf.chance, volume.size[0]
    book = open_book(*(_curl(width / 2, bound, chance) for _ in range(2)))
    framed = torch.tensor(corners(tuple(frame)) - (width / 2, 0), dtype=torch.float32)
    camera = _aimed(book, framed, tilt, chance)
    seen = torch.stack(camera.in_photo(*framed.T[:, None, None]), -1).view(4, 2).numpy()
    across, down, zoom = cells_across(np.ptp(seen, axis=0), longest)
    middle = ((seen.min(0) + seen.max(0)) / 2).tolist()
    s, y = camera.on_page(torch.from_numpy(across + middle[0])[None], torch.from_numpy(down + middle[1])[None])
    slope = interpolate(s, book.s, book.theta)[0][0].numpy()
    from_spine = s[0].numpy()

    shadow = chance.uniform(0, 0.6) * bound * np.exp(-abs(from_spine) / chance.scale(2, 25))
    facing = 1 - chance.uniform(0.1, 0.7) * (1 - np.cos(slope - chance.normal(0, 0.5)).clip(0))
    uneven = np.exp(chance.uniform(0.02, 0.13) * chance.clouds(slope.shape, (3, 3)))
    if chance.happens(0.2):  # the shadow of the hand or of the phone
        uneven *= 1 - chance.uniform(0.1, 0.4) * (3 * chance.clouds(slope.shape, (3, 3)) - 1.5).clip(0, 1)
    light = facing * uneven * (1 - shadow)
    cast = np.exp(np.array([1, 0, -1], "f") * chance.normal(0.03, 0.06))
    light = light[..., None] * cast * (chance.uniform(0.72, 1) / np.quantile(light, 0.98) / cast.max())
    blur = chance.scale(0.03, 0.25) * (1 + 0.5 * chance.clouds(slope.shape, (2, 2))).clip(0)
    binding = LIFTED if bound else FLAT
    return Placement(from_spine + width / 2, y[0].numpy(), from_spine, shadow, light, blur, zoom, binding, True)


def _curl(width: float, bound: bool, chance: Chance) -> Shape:
    """Return a page that rises from the spine and sinks toward its fore edge, or a sheet that is a little bent."""
    s = (width + 2 * RIM) * torch.linspace(0, 1, SAMPLES) ** 1.5
    sinking = (s / width).clamp(max=1)
    if not bound:
        return sampled_shape(s, chance.normal(0, 0.12) * sinking)
    rising = chance.uniform(0.3, 1.1) * torch.exp(-sinking / chance.scale(0.05, 0.35))
    return sampled_shape(s, rising + chance.uniform(-0.05, 0.25) - chance.uniform(0, 0.5) * sinking)


def _aimed(book: Shape, framed: torch.Tensor, tilt: float, chance: Chance) -> Camera:
    """Return a camera that looks at the middle of the `framed` corners, where a pixel of its photo is about a mm."""
    s, y = framed.mean(0)
    x, z = (value.flatten()[0] for value in interpolate(s.view(1, 1, 1), book.s, book.x, book.z))
    distance = float((framed[2] - framed[0]).norm()) * chance.uniform(0.8, 2)
    rotation = torch.tensor([[chance.normal(0, 0.16), chance.normal(0, 0.11), math.radians(tilt)]], dtype=torch.float32)
    axis = Camera(book, rotation, 0 * rotation, torch.ones(1)).rotation[..., 2]
    return Camera(book, rotation, torch.stack([x, y, z]) - distance * axis, torch.tensor([distance]))


def desk(covered: np.ndarray, mm: float, assets: Assets, chance: Chance) -> np.ndarray:
    """Return what lies around a book in a photo: wood, cloth, a cradle, or a room."""
    plain = machine.lid(covered, mm, chance, chance.weighted({"desk": 5, "black": 2, "grey": 2, "white": 1}))
    if chance.happens(0.5):
        grain = chance.clouds(covered.shape, chance.one_of([(4, 150), (150, 4), (200, 200)]))
        plain = machine.multiplied(plain, 1 - chance.uniform(0.05, 0.3) * abs(grain))
    if chance.happens(0.6):
        return plain
    share = chance.uniform(0.3, 1)
    return cv2.addWeighted(random_tones(assets, chance, covered.shape), share, plain, 1 - share, 0)
