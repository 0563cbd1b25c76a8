"""Blur whose width changes from pixel to pixel, as a blend of a few fixed kernels."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

CUT_OFF = 5  # kernels end at 5σ, as in the paper
BANK = (0.0, 0.3, 0.4, 0.5, 0.65, 0.85, *(1.1 * 1.2**step for step in range(48)))


def fast_length(least: int) -> int:
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15, 25, 45))


def _mirrored(start: int, count: int, size: int, device: torch.device) -> Tensor:
    index = torch.arange(start, start + count, device=device) % (2 * size)
    return torch.minimum(index, 2 * size - 1 - index)


def _reach(sigma: float, astigmatism: Tensor) -> int:
    return math.ceil(CUT_OFF * sigma * math.sqrt(1 + float(astigmatism.detach().abs().max())))


def transfer(sigma: float, disc: Tensor, astigmatism: Tensor, rows: int, columns: int) -> Tensor:
    """Real spectrum (B, 1, rows, columns // 2 + 1) of a Gaussian mixed with the disc of the same variance."""
    if sigma == 0:
        return disc.new_ones(1, 1, rows, columns // 2 + 1)
    reach = _reach(sigma, astigmatism)
    offsets = torch.arange(-reach, reach + 1, dtype=disc.dtype, device=disc.device)
    across, along = (sigma**2 * (1 + sign * astigmatism.view(-1, 1, 1, 1)) for sign in (1, -1))
    radius = torch.sqrt(offsets**2 / across + offsets[:, None] ** 2 / along + 1e-12)  # in units of σ
    bell = torch.exp(-0.5 * radius**2) * (radius <= CUT_OFF + 1e-5)
    pixel = torch.sqrt((offsets / across) ** 2 + (offsets[:, None] / along) ** 2 + 1e-14) / radius
    flat = ((2 - radius) / pixel + 0.5).clamp(0, 1)
    kernel = torch.lerp(bell / bell.sum((2, 3), True), flat / flat.sum((2, 3), True), disc.view(-1, 1, 1, 1))

    def waves(count: int, period: int) -> Tensor:
        frequencies = torch.arange(count, dtype=disc.dtype, device=disc.device) / period
        return torch.cos(2 * math.pi * frequencies[:, None] * offsets)

    return waves(rows, rows) @ kernel @ waves(columns // 2 + 1, columns).T


class _Band:
    """One kernel of the bank, over the run of columns where it has any weight."""

    def __init__(
        self, sigma: float, weight: Tensor, start: int, size: tuple[int, int], form: tuple[Tensor, Tensor]
    ) -> None:
        self.weight = weight
        self.columns = slice(start, start + weight.shape[-1])
        margin = _reach(sigma, form[1]) + math.ceil(sigma) + 2
        rows, columns = (fast_length(count + 2 * margin) for count in (size[0], weight.shape[-1]))
        self.source_rows = _mirrored(-margin, rows, size[0], weight.device)
        self.source_columns = _mirrored(start - margin, columns, size[1], weight.device)
        self.span = slice(int(self.source_columns.min()), int(self.source_columns.max()) + 1)
        self.inner = (..., slice(margin, margin + size[0]), slice(margin, margin + weight.shape[-1]))
        self.padded = (rows, columns)
        self.transfer = transfer(sigma, *form, rows, columns)

    def convolve(self, padded: Tensor, response: Tensor) -> Tensor:
        return torch.fft.irfft2(torch.fft.rfft2(padded) * response, self.padded)

    def gather(self, image: Tensor) -> Tensor:
        rows = image[..., self.span].index_select(-2, self.source_rows)
        return rows.gather(-1, (self.source_columns - self.span.start).expand(*rows.shape[:3], -1))

    def embed(self, part: Tensor) -> Tensor:
        padded = part.new_zeros(*part.shape[:2], *self.padded)
        padded[self.inner] = part
        return padded


class Blur:
    """scan(p) = Σ_q K(p - q; σ(p)) page(q), with each kernel summing to 1 and the edges mirrored.

    `sigma` is (B or 1, 1, H, W) in pixels, and images are (B, C, H, W). `disc` and `astigmatism` a
    are numbers or (B,); the variance is σ²(1 + a) across the image and σ²(1 - a) down it.
    """

    def __init__(self, sigma: Tensor, disc: Tensor | float = 0.0, astigmatism: Tensor | float = 0.0) -> None:
        disc, astigmatism = (torch.as_tensor(v, dtype=sigma.dtype, device=sigma.device) for v in (disc, astigmatism))
        size = (sigma.shape[-2], sigma.shape[-1])
        if sigma.stride(-2) == 0:  # one row, repeated
            sigma = sigma[..., :1, :]
        least = sigma.detach().amin((0, 1, 2))
        most = sigma.detach().amax((0, 1, 2))
        self._bands = []
        widest = float(most.max())
        for below, node, above in zip((-1.0, *BANK), BANK, BANK[1:], strict=False):
            if below >= widest:
                break
            active = ((most > below) & (least < above)).nonzero()
            if len(active):
                start = int(active[0])
                # Linear in σ², so that the blend has exactly the variance asked for.
                variance = sigma[..., start : int(active[-1]) + 1] ** 2
                falling = (above**2 - variance) / (above**2 - node**2)
                rising = (variance - below**2) / (node**2 - below**2) if node else falling
                self._bands.append(
                    _Band(node, torch.minimum(rising, falling).clamp(min=0), start, size, (disc, astigmatism))
                )

    def _blend(self, image: Tensor, response: Callable[[Tensor], Tensor]) -> Tensor:
        result = torch.zeros_like(image)
        for band in self._bands:
            filtered = band.convolve(band.gather(image), response(band.transfer))
            result[..., band.columns] += band.weight * filtered[band.inner]
        return result

    def forward(self, image: Tensor) -> Tensor:
        return self._blend(image, lambda transfer: transfer)

    def adjoint(self, image: Tensor) -> Tensor:
        result = torch.zeros_like(image)
        for band in self._bands:
            spread = band.convolve(band.embed(band.weight * image[..., band.columns]), band.transfer)
            folded = image.new_zeros(*image.shape[:3], band.padded[1]).index_add(-2, band.source_rows, spread)
            result = result.index_add(-1, band.source_columns, folded)
        return result

    def inverse(self, scan: Tensor, damping: float = 3e-3, iterations: int = 0) -> Tensor:
        """Tikhonov: argmin |Kx - scan|² + damping |x - scan|².

        Damping toward the scan, not toward black, keeps tones and is the identity where σ = 0.
        With no iterations each kernel is inverted alone, which is close where σ changes slowly;
        conjugate gradients then converge on the exact minimum.
        """
        estimate = self._blend(scan, lambda transfer: (transfer + damping) / (transfer**2 + damping))
        if not iterations:
            return estimate

        def dot(a: Tensor, b: Tensor) -> Tensor:
            return (a * b).sum((-2, -1), keepdim=True) + 1e-30

        residual = self.adjoint(scan - self.forward(estimate)) + damping * (scan - estimate)
        direction = residual
        size = dot(residual, residual)
        for _ in range(iterations):
            response = self.adjoint(self.forward(direction)) + damping * direction
            step = size / dot(direction, response)
            estimate, residual = estimate + step * direction, residual - step * response
            previous = size
            size = dot(residual, residual)
            direction = residual + size / previous * direction
        return estimate

    def correction(self, residual: Tensor, damping: float) -> Tensor:
        """The damped change to a page that explains `residual`, the scan less the blurred page."""
        return self._blend(residual, lambda transfer: (1 + damping) * transfer / (transfer**2 + damping))
