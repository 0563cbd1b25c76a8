import pytest
import torch

from physdewarp.networks.looks import hard_columns, with_more_looks


class Gridded(torch.nn.Module):
    """Returns its input, with an error in every eighth column."""

    def forward(self, inputs):
        return (inputs + (torch.arange(inputs.shape[-1]) % 8 == 0),)


def test_only_a_gutter_with_several_hard_places_is_read_again():
    doubt = torch.zeros(1, 1, 600, 300)
    doubt[..., 20:50, 100:130] = 0.3
    assert hard_columns(doubt, 30) is None
    doubt[..., 200:230, 110:140] = doubt[..., 400:430, 130:160] = 0.3
    columns = hard_columns(doubt, 30)
    assert 70 < columns.start <= 100 and 160 <= columns.stop < 190


@pytest.mark.parametrize("columns", [slice(0, 30), slice(45, 70), slice(80, 100)])
def test_more_looks_line_up_and_spread_the_error_of_the_grid(columns):
    page = torch.rand(1, 1, 40, 100, generator=torch.Generator().manual_seed(0))
    (first,) = Gridded()(page)
    (mean,) = with_more_looks([first], Gridded(), page, (), columns)
    error = (mean - page)[..., columns]
    assert error.min() > -1e-6 and error.max() == pytest.approx(0.25, abs=1e-6)
    mean[..., columns] = first[..., columns]
    assert torch.equal(mean, first)
