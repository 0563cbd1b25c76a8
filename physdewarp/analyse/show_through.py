"""Print that is pale and reads backward lies on the leaf's other side."""

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.masks import Parts, bridged, grown
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.scene import MIRRORED, PATCH, SceneNet

DARKEST_SHOW_THROUGH = 0.25  # share of the paper's light that such print takes, at the most
STROKE = 9  # pixels of the view; print is narrower, and the lines of a paragraph are closer
WRITTEN = 0.15  # share of a patch that pale text must cover
MAYBE_TEXT, SURE = 0.15, 0.8  # the network's chance; and the mean chance of reading backward, over a block's patches


@torch.inference_mode()
def mirrored_print(network: SceneNet, grey: np.ndarray, text: np.ndarray, device: str) -> np.ndarray:
    """Return the blocks of pale text in a `grey` view that read backward, at the size of its chances of `text`."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((STROKE, STROKE)))
    dark = grown(grey < (1 - DARKEST_SHOW_THROUGH) * paper, STROKE / 2)
    pale = (text > MAYBE_TEXT) & ~dark[::2, ::2]
    side = PATCH // 2
    shares = cv2.blur(pale.astype("f"), (side, side), anchor=(0, 0))[: -side + 1 : side // 2, : -side + 1 : side // 2]
    corners = np.argwhere(shares > WRITTEN) * (side // 2)
    if not len(corners):
        return np.zeros_like(pale)
    alone = np.where(dark, paper, grey)  # or the letters of this side would be read
    patches = torch.from_numpy(np.stack([alone[2 * y :, 2 * x :][:PATCH, :PATCH] for y, x in corners])).to(device)
    chances = _chances_of_reading_backward(network, patches).tolist()
    backward, read = np.zeros((2, *pale.shape), "f")
    for (y, x), chance in zip(corners, chances, strict=True):
        backward[y : y + side, x : x + side] += chance
        read[y : y + side, x : x + side] += 1
    blocks = Parts(pale, STROKE)
    least = 0.5 if np.mean(chances) > SURE else SURE  # a heading's few letters say less than their page
    mirrored = blocks.where(blocks.mean(backward) > least * blocks.mean(read))
    return grown(bridged(mirrored, STROKE), 2) & ~dark[::2, ::2]


def _chances_of_reading_backward(network: SceneNet, patches: Tensor) -> Tensor:
    """Each patch is weighed against its own mirror image, of which just one can read forward."""
    with in_native_precision(patches.device):
        logits = network.letters(torch.cat([patches, patches.flip(-1)]))
    as_it_is, mirrored = logits.log_softmax(1)[:, MIRRORED].chunk(2)
    return (as_it_is - mirrored).sigmoid()
