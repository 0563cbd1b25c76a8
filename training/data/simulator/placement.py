"""How a book or a sheet lies on the glass: what each cell of the scan shows, and in what light. Lengths are in mm."""

import math
from dataclasses import dataclass

import numpy as np
import torch

from physdewarp.networks.scene import CREASED, FLAT, LIFTED
from physdewarp.parameters import GAMMA, Parameters
from physdewarp.physics.surface import Surface
from training.data.simulator.chance import Chance
from training.data.simulator.volume import Volume

COARSE = 4  # pixels to a cell
FEWEST_CELLS = 24
BENDING_LENGTHS = {(0.006, 0.03): 4, (0.03, 0.06): 3, (0.06, 0.115): 2.3, (0.115, 0.2): 0.5}  # in page heights
# Times the model's shadow: a book that is pressed flat, a mild shadow, the model's own, and a copier's dark setting.
DEPTHS = {(0.02, 0.3): 2, (0.3, 0.8): 1.8, (0.8, 1.3): 4.5, (1.3, 4): 1.5}
BURNT, PLATEAU, ONE_SIDED, TIGHT = 0.12, 0.16, 0.2, 0.15  # shares of the bound books


@dataclass(frozen=True)
class Placement:
    """Maps with one value for each cell of the scan."""

    x: np.ndarray  # on the volume
    y: np.ndarray
    from_spine: np.ndarray  # as the scan shows it, negative on the left
    shadow: np.ndarray  # the share of the paper's brightness that the gutter takes
    light: np.ndarray  # of each channel, or of all
    blur: np.ndarray  # σ
    mm: float  # pixels to a millimetre
    binding: int
    camera: bool = False

    @property
    def size(self) -> tuple[int, int]:
        return COARSE * self.x.shape[1], COARSE * self.x.shape[0]


def cells_across(extent: np.ndarray, longest: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the cells' places from the middle of a scan of that extent, and its pixels to a unit of the extent."""
    zoom = float(longest / extent.max())
    counts = np.maximum(extent * zoom / COARSE, FEWEST_CELLS).round().astype(int).tolist()
    x, y = np.meshgrid(*((np.arange(count, dtype="f") + 0.5 - count / 2) * (COARSE / zoom) for count in counts))
    return x, y, zoom


def _framed(frame: np.ndarray, tilt: float, longest: int) -> tuple[np.ndarray, np.ndarray, float]:
    x, y, mm = cells_across(frame[2:] - frame[:2], longest)
    cos, sin = math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
    centre = ((frame[:2] + frame[2:]) / 2).tolist()
    return centre[0] + cos * x + sin * y, centre[1] - sin * x + cos * y, mm


def lying_flat(volume: Volume, frame: np.ndarray, tilt: float, longest: int, creased: bool) -> Placement:
    """Return the placement of loose sheets. A `creased` one is shaded beside a fold down its middle."""
    chance, width = volume.leaf.chance, volume.size[0]
    x, y, mm = _framed(frame, tilt, longest)
    from_spine, shadow = x - width / 2, np.zeros_like(x)
    light = _paper_light(volume, x, y)
    if creased:
        middle = volume.leaf.labels.shape[1] // 2
        crossed = volume.leaf.labels[:, middle - 6 : middle + 6].any(1).mean() > 0.3
        reach = chance.scale(0.6, 9 if crossed else 1.8)  # a broad shadow between two blocks of text is a gutter
        depths = np.where(from_spine > 0, *chance.uniform(0.1, 0.5, 2).astype("f"))
        shadow = depths * np.exp(-abs(from_spine) / reach)
    elif chance.happens(0.25):  # a lamp that fades toward one side
        inward = chance.one_of([x, width - x, y]).clip(0)
        fading = chance.one_of([np.exp(-inward / chance.scale(70, 200)), (1 - inward / width).clip(0)])
        light = light * (1 - chance.uniform(0.1, 0.45) * fading)
    return Placement(x, y, from_spine, shadow, light * (1 - shadow), 0 * x, mm, CREASED if creased else FLAT)


def lifting(volume: Volume, frame: np.ndarray, tilt: float, longest: int) -> Placement:
    """Return the placement of an open book, whose pages `physics` bends, squeezes, shades and blurs."""
    chance, (width, height) = volume.leaf.chance, volume.size
    surface = _random_surface(height, chance)
    swallowed = chance.uniform(0, 10) * chance.happens(TIGHT)
    lost = surface.lost_width.flatten().numpy() + swallowed
    edges = frame[[0, 2]] - width / 2
    frame = frame.copy()
    frame[[0, 2]] -= np.sign(edges) * np.minimum(lost[(edges > 0).astype(int)], abs(edges) / 2)
    x, y, mm = _framed(frame, tilt, longest)
    from_spine, along = x - width / 2, (y / height - 0.5).clip(-0.6, 0.6)

    v = torch.from_numpy(along)[None]
    point = surface.under_scan(torch.from_numpy(abs(from_spine))[None], v)
    maps = (point.s, surface.printed_at(v, point.z) - v, surface.log_shade(point, v), surface.sigma(point.z))
    both = torch.stack(maps).numpy()
    s, shift, log_shade, blur = np.where(from_spine > 0, both[:, 1], both[:, 0])
    x, y = width / 2 + np.sign(from_spine) * (s + swallowed), y + height * shift

    shade = _as_real_scans_shade(log_shade.clip(None, 0), from_spine, along, chance)
    light = _paper_light(volume, x, y)
    if chance.happens(0.25):  # the fore edge lifts too
        light *= 1 - chance.uniform(0.1, 0.7) * np.exp((s + swallowed - width / 2).clip(None, 0) / 5)
    tinted = shade[..., None] ** surface.tint(3)[0].flatten().numpy()
    return Placement(x, y, from_spine, 1 - shade, light[..., None] * tinted, blur, mm, LIFTED)


def _random_surface(height: float, chance: Chance) -> Surface:
    """Return the left page and the right, as a batch of two."""
    length, lamp_tilt = height * chance.scale(*chance.weighted(BENDING_LENGTHS)), chance.normal(0, 0.6)
    growth, taper, axis = chance.normal(0, [0.5, 0.4, 0.25]).clip(-1.5, 1.5).tolist()
    shared = {
        "lamp_distance": chance.scale(0.18, 2.5),
        "lamp_power": chance.one_of([1, 2]),
        "matte": chance.uniform(0, 1.5) * chance.happens(0.5),
        "perspective": chance.uniform(0.2, 1.2) * chance.happens(0.5) * length / height,
        "blur": chance.scale(0.01, 0.1) * chance.happens(0.5),
        "tint_blue": chance.uniform(-0.1, 0.35),
        "tint_red": chance.uniform(-0.15, 0.1),
    }
    pages = [
        Parameters(
            theta0=chance.uniform(0.4, 1.35),
            length_px=max(0.5, length * chance.uniform(0.7, 1.4)),
            contact=chance.uniform(0.1, 0.8) * chance.happens(0.5),
            bulge=chance.uniform(-0.2, 0.2),
            lamp_tilt=float(np.clip(sign * lamp_tilt, -0.7, 2)),
            shade_growth=growth,
            taper=taper,
            lens_axis=axis,
            **shared,
        ).as_dict()
        for sign in (-1, 1)
    ]
    return Surface({name: torch.tensor([page[name] for page in pages]) for name in pages[0]})


def _as_real_scans_shade(
    log_shade: np.ndarray, from_spine: np.ndarray, along: np.ndarray, chance: Chance
) -> np.ndarray:
    """Return the share of its pixel value that paper keeps, with what real gutters add to the model."""
    on_right, distance = from_spine > 0, abs(from_spine)
    widening = 1 + chance.uniform(0, 0.8) * abs(2 * along).clip(0, 1) ** 6
    widening += chance.uniform(0, 0.15) * chance.wander(len(along), 6)[:, None]
    depths = chance.scale(*chance.weighted(DEPTHS)) * np.ones(2, "f")
    if chance.happens(ONE_SIDED):  # a lamp to one side leaves one page nearly unshaded
        depths[chance.integers(2)] *= chance.uniform(0, 0.4)
    shade = np.exp(log_shade * widening * np.where(on_right, *depths) / GAMMA)
    if chance.happens(BURNT):  # a copier makes a black band of it, which tapers
        band = chance.scale(0.8, 9) * widening * np.exp(along * chance.normal(0, 1))
        band *= np.where(on_right, *chance.uniform(0.1, 1.2, 2).astype("f"))
        shade *= 0.515 - 0.485 * np.tanh((band - distance) / chance.scale(0.3, 3))
    if chance.happens(PLATEAU):  # a shadow that stays even under the print
        extent = chance.uniform(10, 42) * widening * np.where(on_right, *chance.uniform(0.6, 1.2, 2).astype("f"))
        covered = 0.5 + 0.5 * np.tanh((extent - distance) / chance.scale(2.4, 12))
        shade = np.minimum(shade, 1 - chance.uniform(0.15, 0.65) * covered)
    return shade.clip(0.03, 1)


def _paper_light(volume: Volume, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the slight unevenness of any scan, and the browned edges of an old book."""
    chance, (width, height) = volume.leaf.chance, volume.size
    light = 1 - chance.scale(0.004, 0.07) * abs(chance.clouds(x.shape, chance.integers(2, 9, 2).tolist()))
    if chance.happens(0.15):
        inward = np.minimum(np.minimum(x, width - x), np.minimum(y, height - y)).clip(0)
        light *= 1 - chance.uniform(0.03, 0.18) * np.exp(-inward / chance.scale(1, 10))
    return light
