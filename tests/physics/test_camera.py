import pytest
import torch

from physdewarp.physics import Camera, open_book, sampled_shape

S = 150 * torch.linspace(0, 1, 60, dtype=torch.float64) ** 1.5


def camera(angles, rotation, position, focal):
    pages = (sampled_shape(S, angle * torch.exp(-S / 30) - 0.2 * S / 150) for angle in angles)
    return Camera(open_book(*pages), rotation[None], position[None], focal[None])


def values(*numbers):
    return torch.tensor(numbers, dtype=torch.float64, requires_grad=True)


GIVEN = values(0.7, 0.9), values(0.15, -0.1, 0.05), values(20, 60, -400), values(1000)[0]
POINTS = torch.meshgrid(values(-131, -47, -3.3, 6.1, 52, 140).detach(), values(-90, 10, 110).detach(), indexing="xy")


def test_a_point_of_the_paper_comes_back_from_the_photo():
    seeing, points = camera(*GIVEN), tuple(one[None] for one in POINTS)
    torch.testing.assert_close(seeing.on_page(*seeing.in_photo(*points)), points, atol=1e-3, rtol=0)


def test_a_flat_sheet_that_faces_the_camera_is_only_scaled():
    flat = sampled_shape(S, 0 * S)
    seeing = Camera(open_book(flat, flat), values(0, 0, 0)[None], values(0, 0, -500)[None], values(1000))
    across, down = seeing.in_photo(*(one[None] for one in POINTS))
    torch.testing.assert_close((across[0], down[0]), (2 * POINTS[0], 2 * POINTS[1]))


def test_paper_that_rises_from_the_spine_is_nearer_and_so_taller():
    seeing = camera(GIVEN[0], values(0, 0, 0), values(0, 0, -400), GIVEN[3])
    at_spine, beside = seeing.in_photo(values(0, 50).view(1, 1, 2), values(100).view(1, 1, 1))[1].flatten().tolist()
    assert at_spine == pytest.approx(250) and beside > 257


@pytest.mark.parametrize("way", ["in_photo", "on_page"])
def test_both_ways_have_true_gradients(way):
    assert torch.autograd.gradcheck(lambda *given: getattr(camera(*given), way)(*(one[None] for one in POINTS)), GIVEN)
