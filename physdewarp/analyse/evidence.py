"""What a real spine leaves in a scan, and a gap between columns, a rule or a browned edge does not."""

import torch
from torch import Tensor

from physdewarp.analyse.count import parts_two_pages
from physdewarp.analyse.paper import Paper, measure_paper
from physdewarp.analyse.search.shadow import LEAST_GAIN, on_picture
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout
from physdewarp.filters import box, closed, dilate, erode
from physdewarp.networks.layout import OUTSIDE
from physdewarp.physics.squeeze import centres, sample
from physdewarp.priors import Prior
from physdewarp.scan import luma
from physdewarp.spines import HORIZONTAL, SIGNS

LEAST_SHADOW = 0.08  # in log pixel values; browned edges lose less
SURE_SPINE = 0.99  # the layout network's chance; under it, a shadow must be soft or twice as deep, and a line is none
LIKELY_SPINE = 0.5  # under this one, only the soft shadow of a single page will do
LIKELY_PICTURE_SPINE = 0.7  # and under this one, a picture needs twice the evidence
NO_BINDING = 0.12  # the sheet network's chance of a gutter
DARK_PAPER = 0.35  # of white, under which a gutter's shadow is too few grey levels for that network
LEVEL_SPINE_FACTOR = 6  # times the evidence, for a level spine on a picture: skies and shores darken that way too
SOFT = (0.04, 0.2)  # of the page's width, over which such a shadow fades to a half
NEAR = (0.006, 0.06)  # of that width too, between which a shadow's depth is taken
BANDS = 48  # along the spine
STEP = 0.001  # across it, in image heights
FOLD, BESIDE = 12, 70  # steps within which a fold may wander, and to the paper that it is compared with
WIDEST_RULE = 11  # steps
DARKER, DARKER_DOTS = 0.02, 0.1  # than that paper, in pixel values; the tone of dither wavers more
ALONG_THE_PAGE = 0.4  # share of the page's height that a shadow must darken
END_TO_END = 0.96  # and a mere line: a printed rule stops at the margins
HARD_EDGE = 0.12  # a step in pixel values, over three steps across, that a panel has and a shadow has not


def is_gutter(layout: Layout, papers: dict[int, Paper], sight: Sight) -> bool:
    """Whether the spine that the layout network proposes has a shadow or a fold to show for it."""
    paper, *second = papers.values()
    sure = layout.chance > SURE_SPINE
    # In a thumbnail, a thin fold looks like a printed rule. The sheet network sees finely enough to tell.
    seconded = bool(second) and parts_two_pages(sight, layout.spine in HORIZONTAL, layout.x / layout.scan.width)
    if layout.chance < LIKELY_SPINE and not seconded:
        return not second and not layout.scan.one_bit and has_soft_shadow(paper)
    if not any(one.trust.any() for one in papers.values()) and not layout.scan.one_bit:
        return sure  # `shaded_picture` has had its say
    if second:
        soft, shadow, line = fold_coverage(layout)
        faint_fold = shadow >= ALONG_THE_PAGE or line >= END_TO_END
        return soft >= ALONG_THE_PAGE or shadow == 1 or (faint_fold and (sure or seconded))
    if layout.scan.one_bit:
        return True
    return shadow_depth(paper) >= LEAST_SHADOW * (1 if sure or has_soft_shadow(paper) else 2)


def looks_flat(sight: Sight, papers: dict[int, Paper]) -> bool:
    """Whether the sheet network is nearly sure that no paper leaves the glass. On dark paper it cannot tell."""
    return sight.gutter < NO_BINDING and all(paper.level.median().exp() > DARK_PAPER for paper in papers.values())


def shaded_picture(layouts: list[Layout], prior: Prior) -> Layout | None:
    """Of the spines of a scan without bare paper, the one with the clearest shadow on each side, if it is clear."""
    best, most = None, 1.0
    for layout in layouts:
        signs = SIGNS[layout.spine]
        if not any(measure_paper(layout, layout.side(sign)).trust.any() for sign in signs):
            gain = min(on_picture(layout, sign, prior, {}).gain for sign in signs)
            needed = LEAST_GAIN * (1 if layout.chance > LIKELY_PICTURE_SPINE else 2)
            if (clearness := gain / (needed * (LEVEL_SPINE_FACTOR if layout.spine in HORIZONTAL else 1))) > most:
                best, most = layout, clearness
    return best


def has_soft_shadow(paper: Paper) -> bool:
    """Whether bare paper brightens as it does away from a spine: slower than at an edge, faster than in a gradient."""
    level, u = paper.level.mean(0).median(0).values, paper.u[0, 0] / paper.extent
    shadow = level[u > 2 * SOFT[1]].median() - level
    depth = float(shadow[(u > NEAR[0]) & (u < SOFT[0] / 2)].median())
    if depth < LEAST_SHADOW or paper.trust[:, u < SOFT[1]].mean() < 0.5:
        return False
    steps = shadow[u > SOFT[0] / 2].diff().abs()  # a panel has an edge
    return SOFT[0] < float(u[shadow > depth / 2].max()) < SOFT[1] and float(steps.max()) < depth / 3


def shadow_depth(paper: Paper) -> float:
    """How much darker paper is beside the spine than away from it, in log pixel values, along the darker third."""
    level, u = paper.level.mean(0), paper.u[0, 0]
    near = level[:, (u > NEAR[0] * paper.extent) & (u < NEAR[1] * paper.extent)].quantile(0.3, 0).min()
    return float(level[:, u > 0.15 * paper.extent].quantile(0.75) - near)


def fold_coverage(layout: Layout) -> tuple[float, float, float]:
    """Shares of the book's height in which the spine is a soft valley, any wide valley, and a dark line at all."""
    scan, grey = layout.scan, luma(layout.scan.preview)
    rows = max(1, grey.shape[-2] // BANDS)
    u = torch.arange(-BESIDE, BESIDE + 1, device=grey.device)[None, None] * (STEP * scan.height)
    x, y = layout.side(1).to_scan(u, centres(BANDS * rows, grey)[None, :, None] / (BANDS * rows) - 0.5)
    strip = sample(grey, x / scan.reduction, y / scan.reduction, "bilinear")
    profiles = strip.unflatten(2, (BANDS, rows)).mean(3)
    between_lines = box(strip, 5 if scan.one_bit else 3, 3).unflatten(2, (BANDS, rows)).amax(3)
    in_book = layout.regions_at(x[:, rows // 2 :: rows], y[:, rows // 2 :: rows])[0, OUTSIDE].mean(1) < 0.5

    near = (0, 0, slice(None), slice(BESIDE - FOLD, BESIDE + FOLD + 1))

    def is_valley(values: Tensor, darker: float) -> Tensor:
        return (closed(values, 1, 2 * BESIDE - 1) - values)[near].amax(1) > darker

    # Closing fills a rule, and leaves a shadow that is any wider.
    wide = closed(between_lines, 1, WIDEST_RULE)
    steps = dilate(dilate(wide, 1, 3) - erode(wide, 1, 3), 1, FOLD + 1)[near].amax(1)
    shaded = is_valley(wide, DARKER_DOTS if scan.one_bit else DARKER)
    bands = torch.stack([shaded & (steps < HARD_EDGE), shaded, is_valley(profiles, DARKER)])
    soft, shadow, line = bands[:, in_book].float().mean(1).nan_to_num(1).tolist()
    return soft, shadow, line
