"""The search for one page's parameters: a start from the shadow, then candidates judged by a prior."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor

from physdewarp.analyse.field import fit_field
from physdewarp.analyse.paper import Paper
from physdewarp.analyse.search.fit import Evidence, fit, misfit, predict, softened
from physdewarp.analyse.search.judge import Judge
from physdewarp.analyse.search.narrow_blur import with_narrow_blur
from physdewarp.analyse.search.shadow import Shadow, on_paper, on_picture
from physdewarp.analyse.search.strip import Strip
from physdewarp.analyse.search.unknowns import Belief
from physdewarp.analyse.spine import Layout
from physdewarp.parameters import GAMMA
from physdewarp.physics.surface import Surface
from physdewarp.priors import Prior
from physdewarp.priors.target import TargetPrior
from physdewarp.scan import Scan, luma

ROUNDS = 2  # more would let small biases in the readings add up
SMALL_ERRORS = {"stretch": 0.05, "slope": 0.02}  # errors small enough to be read at their true size
OPTIONAL = {"perspective": 0.08, "astigmatism": 0.5, "veil": 0.03}  # the least worth keeping
SIGNIFICANT = 3  # standard deviations
# These trade against the angle and against each other, so they are dropped together or not at all.
BEYOND_THE_ELASTICA = ("contact", "taper", "matte", "lamp_tilt", "shade_growth")
LEAST_COST_FALL = 9.0  # that they must buy; chance alone gives about 5
SHAPE_EVIDENCE = 4  # squared standard deviations by which the print must tell the shape from a flat page
# The typical angle only steadies a page whose print says little. Once it is known to this spread, any angle will do.
WELL_MEASURED, ANY_ANGLE = 0.2, (0.7, 0.8)
LEAST_DARKENING = 1.5  # log light lost for each image height of lift; scanners show 4 to 50
NOT_ON_COPIES = {"blur": 0.0, "disc": 0.0, "astigmatism": 0.0, "veil": 0.0}


@dataclass(frozen=True)
class Estimate:
    belief: Belief
    shape_seen: bool  # print lies where the page is lifted, so its shape is measured and not assumed
    blur_seen: bool
    paper_seen: bool  # or a picture, clearly enough to measure the shadow
    evidence: Evidence | None = field(default=None, compare=False)  # until both sides are searched


def search_side(
    layout: Layout, sign: int, paper: Paper, pitch: float, cleared: Scan | None, prior: Prior, held: Mapping[str, float]
) -> Estimate:
    """The page on that side of the spine. A copy is judged once `cleared` of its shadow, and has no blur to find."""
    scan, light_field, gamma = layout.scan, fit_field(paper), held.get("gamma", GAMMA)
    strip, level = Strip(layout, layout.side(sign), pitch), luma(light_field.flat[None].exp())[0].log()
    if cleared:
        light = cleared.grey_light(*strip.span, gamma)
        strip.load(light, float(light[..., ::8, ::8].quantile(0.8).clamp(min=0.1)))
        start = on_paper(paper, light_field, scan.height, {**NOT_ON_COPIES, **held})
        return search(strip, start, prior, torch.zeros_like(paper.trust)[None], paper)
    light = scan.grey_light(*strip.span, gamma)
    if paper.trust.any():
        start = on_paper(paper, light_field, scan.height, held)
        shadow = luma((light_field.flat + light_field.rest)[None].exp())[0].log() - level
    else:
        start = on_picture(layout, sign, prior, held)
        surface = Surface.of(start.belief.parameters(), scan.device)
        shadow = start.seen * surface.log_shade(surface.under_scan(paper.u, paper.v), paper.v) / gamma
    strip.load(light, torch.exp(gamma * paper.lookup(level + shadow, strip.u, strip.v)))
    return search(strip, start, prior, shadow, paper)


def search(strip: Strip, start: Shadow, prior: Prior, shadow: Tensor, paper: Paper) -> Estimate:
    """`shadow` was taken out of the strip. It is in log pixel values, in `paper`'s cells."""
    judge = Judge(strip, prior, lambda u, v: GAMMA * paper.lookup(shadow, u, v)[0, 0])
    belief = start.belief
    reads_image = getattr(prior, "reads_image", True)
    # A shape shows in any few lines. A blur may show in only some, so all are judged where there may be one.
    may_sample = not reads_image and belief.held.get("blur") == 0
    for number in range(2 * ROUNDS if isinstance(prior, TargetPrior) else ROUNDS):  # a target's readings have no bias
        verdict = judge(belief, sampled=may_sample and number == 0)
        evidence = start.evidence.plus(verdict)
        tried, (belief, _cost) = belief, fit(belief, *evidence)
        if not reads_image and not _moved(tried, belief, verdict):
            break
    if belief.spread("theta0") < WELL_MEASURED:
        evidence = evidence.plus(Evidence({}, {"theta0": ANY_ANGLE}))
    belief = simplified(belief, evidence)
    blur_seen = belief.value("blur") > SIGNIFICANT * belief.spread("blur")
    shape_seen = _shape_evidence(belief, verdict) > SHAPE_EVIDENCE and darkens_as_it_lifts(belief)
    return Estimate(belief, shape_seen, blur_seen, start.seen, evidence)


def without_evidence(estimate: Estimate) -> Estimate:
    """Return it with the last word on its blur. The evidence is large."""
    belief, evidence = estimate.belief, estimate.evidence
    belief = with_narrow_blur(belief, evidence) if evidence and estimate.blur_seen else belief
    return replace(estimate, belief=belief, evidence=None)


def simplified(belief: Belief, evidence: Evidence) -> Belief:
    """Without the terms that the evidence does not demand. Many scanners lack them, and they loosen the angle."""
    absent = [
        name
        for name, least in OPTIONAL.items()
        if abs(belief.value(name)) < max(least, SIGNIFICANT * belief.spread(name))
    ]
    if "perspective" in absent and "perspective" not in belief.held:
        absent.append("lens_axis")
    full, cost = fit(belief.without(absent), *evidence)
    plain, plain_cost = fit(full.without(BEYOND_THE_ELASTICA), *evidence, to_beat=cost + LEAST_COST_FALL)
    return plain if plain_cost < cost + LEAST_COST_FALL else full


def darkens_as_it_lifts(belief: Belief) -> bool:
    """Paper that leaves the glass leaves the lamp. Narrow print with no shadow on it was written or set that way."""
    surface, v = Surface.of(belief.parameters()), torch.zeros(1, 1, 1)
    point = surface.under_scan(torch.linspace(0, 0.2, 40)[None, None] * belief.height, v)
    squeeze = 1 - point.theta.cos()
    shadow, lift = (float((squeeze * one).sum()) for one in (-surface.log_shade(point, v), point.z / belief.height))
    return shadow >= LEAST_DARKENING * lift


def _moved(tried: Belief, found: Belief, verdict: Evidence) -> bool:
    """Whether the print that was judged lies so differently now that it is worth another look."""
    surfaces = Surface.of(tried.parameters()), Surface.of(found.parameters())
    for name in SMALL_ERRORS.keys() & verdict.measured.keys():
        data = verdict.measured[name]
        u, v, printed = data.u[None], data.v[None], data.weight > data.weight.max() / 4
        before, after = (predict(name, one, one.under_scan(u, v), v, found.height)[0] for one in surfaces)
        if ((after - before).abs() * printed).max() > SMALL_ERRORS[name]:
            return True
    return False


def _shape_evidence(belief: Belief, verdict: Evidence) -> float:
    """Return the squared standard deviations by which this shape explains the print better than a flat page does."""
    surface, evidence = Surface.of(belief.parameters()), 0.0
    for name in {"stretch", "slope"} & verdict.measured.keys():
        data = verdict.measured[name]
        model = predict(name, surface, surface.under_scan(data.u[None], data.v[None]), data.v[None], belief.height)
        flat, bent = (softened(misfit(name, data, one)).square().sum() for one in (0 * model, model))
        evidence += data.independent * float(flat - bent)
    return evidence
