"""The depth of a buried step or ridge, from the gradients along one profile."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav._analysis.gradients.profile import GradientProfile, choose_profile, is_clear
from fieldgrav._analysis.gradients.stations import gather_gradients
from fieldgrav._analysis.places import Places
from fieldgrav._arrays import Floats, Measurement
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.settings import Settings
from fieldgrav._survey.settings.gradient import parse_edges
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import counted, listed
from fieldgrav_core import Slope, Steps, fit_steps, slope_recursion

#: The levels of each shape from low x to high x. 0 is the top; the others are floors.
Shape = tuple[int, ...]
SHAPES: dict[str, tuple[Shape, ...]] = {
    "step": ((1, 0),),
    "ridge": ((1, 0, 2),),
    "stepped": ((1, 0, 1, 2), (1, 2, 0, 2)),  # the bench on one side is the other side's floor
}

_MODELS = tuple(SHAPES)  # with one, two and three edges
_CONTRASTS = (2 / 3, 1, 4 / 3, 5 / 3, 2)  # times the one that is set
_WORTH_AN_EDGE = 14.0  # fall in χ² that earns a richer model
#: Limits on the sigma of a logarithm, which is the relative sigma while it is small.
_OPEN_SCALE = 1.0  # if every depth's is more, the data leave their scale open
_UNKNOWN_DEPTH = 3.0  # from this a depth is not given
_UNKNOWN_RATIO = 0.5  # from this a ratio of depths is not given
_WEAK_DEPTH = 0.5  # from this a depth earns a warning
#: Data are more precise than their sigmas say if the variance factor is under the first, on at
#: least so many degrees of freedom. It is then believed down to the last.
_PRECISE_VARIANCE, _PRECISE_SPARE, _LEAST_VARIANCE = 0.1, 10, 1e-3
#: A model misfits if χ²/ν exceeds both the first, and 1 by so many of its sigmas, √(2/ν).
_MISFIT_VARIANCE, _MISFIT_SIGMAS = 2.0, 4

_DEPTHS = {"t1": "the top", "t2": "the floor at low x", "t3": "the floor at high x"}


@dataclass(frozen=True)
class RidgeFit:
    """One model's fit to a profile."""

    model: str  # step, ridge or stepped
    shape: Shape
    contrast: float  # g/cm³
    steps: Steps
    held: bool  # the edges were given, not fitted

    @property
    def _levels(self) -> tuple[int, int, int]:
        """Top, floor at low x and floor at high x. On a step's high side, the floor is the top."""
        top = int(self.steps.levels.argmin()) if self.model == "step" else self.shape.index(0)
        return top, 0, len(self.shape) - 1

    @property
    def unscaled(self) -> bool:
        """Tell whether the data leave the scale of all depths open."""
        return self.steps.scale_free or min(map(self.steps.log_sigma, self._levels)) > _OPEN_SCALE

    @property
    def depths(self) -> tuple[Measurement, ...]:
        """The depths t1, t2 and t3 of the top and the two floors, in m. NaN where unknown."""
        steps, limit = self.steps, 0.0 if self.unscaled else _UNKNOWN_DEPTH
        return tuple(_estimate(steps.levels[n], steps.log_sigma(n), limit) for n in self._levels)

    @property
    def ratios(self) -> dict[str, Measurement]:
        """Return each floor's depth over the top's, where the data fix it."""
        (top, *floors), levels = self._levels, self.steps.levels
        ratios = {
            name: _estimate(
                levels[floor] / levels[top], self.steps.log_sigma(floor, top), _UNKNOWN_RATIO
            )
            for name, floor in zip(("t2", "t3"), floors, strict=True)
            if floor != top
        }
        return {name: ratio for name, ratio in ratios.items() if math.isfinite(ratio.value)}


@dataclass(frozen=True)
class Ridge(Diagnosed):
    """The result of `fit_ridge`."""

    profile: GradientProfile
    fit: RidgeFit | None = None
    over_contrasts: tuple[RidgeFit, ...] = ()  # the same model at lower and higher contrasts
    slope: Slope | None = None  # only with a start depth
    caveat: str = ""


def fit_ridge(survey: Survey, places: Places) -> Ridge:
    """Project the gradients onto the profile, and fit the model that the settings ask for."""
    settings = survey.settings
    stations, gathered = gather_gradients(survey, places)
    profile = choose_profile(list(stations.values()), places, settings)
    warnings, contrast = [*gathered, *profile.warnings], settings.contrast
    if not profile.stations:
        why = " ".join(map(str, warnings)) or "No gradients. Enter some across the step or ridge."
        return Ridge(profile, diagnostics=(Diagnostic.error("no-gradients", why),))
    if not contrast:
        why = "The depths need a density contrast other than 0: the body less its cover, in g/cm³."
        error = Diagnostic.error("no-contrast", why, ("contrast",))
        return Ridge(profile, diagnostics=(*warnings, error))

    notes: list[Diagnostic] = []
    fit = _fit(profile, settings, contrast, notes)
    doubts, places_seen = _doubts(fit, profile), len(np.unique(profile.x))
    if too_few := places_seen <= max(fit.shape):
        why = (
            f"Too few stations: a {fit.model} model has {max(fit.shape) + 1} depths, and the "
            f"profile has gradients at {counted(places_seen, 'place')}."
        )
        doubts = [Diagnostic.error("too-few-gradients", " ".join([why, *map(str, doubts[:1])]))]
    said = (*gathered, *doubts, *profile.warnings, *notes)
    slope = None
    if settings.slope_depth and places_seen > 1:
        slope = slope_recursion(
            profile.x, profile.gradient, contrast, settings.slope_depth, settings.isogam_interval
        )
    others = () if too_few else tuple(_refit(fit, profile, factor) for factor in _CONTRASTS)
    return Ridge(
        profile, fit, over_contrasts=others, slope=slope, caveat=settings.caveat, diagnostics=said
    )


def _estimate(value: float, log_sigma: float, limit: float) -> Measurement:
    """Return a value with its sigma, or NaN if the sigma of its logarithm reaches the limit."""
    known = float(value) if log_sigma < limit else math.nan
    return Measurement(known, known * log_sigma)


def _fit(
    profile: GradientProfile, settings: Settings, contrast: float, notes: list[Diagnostic]
) -> RidgeFit:
    """Fit the depths, and add to the `notes` where the edges are not as the settings ask.

    The edges are taken as given, or else fitted. With too few gradients for that, they are read
    off the profile, as Schumann did.
    """
    model, given = settings.ridge_model, parse_edges(settings.edges)
    if given and model in {"auto", _MODELS[len(given) - 1]}:
        model = _MODELS[len(given) - 1]
        free = settings.free_edges and _can_fit_edges(model, profile)
        if settings.free_edges and not free:
            message = "There are too few gradients to fit the edges too, so they are held."
            notes.append(Diagnostic("edges-held", message, ("free_edges",)))
        return _fit_model(model, profile, contrast, np.array(given), free=free)
    if given:
        needed = counted(_MODELS.index(model) + 1, "edge")
        message = f"The {model} model has {needed}, so the {len(given)} given are not used."
        notes.append(Diagnostic("edges-unused", message, ("edges",)))

    if model == "auto":
        if _can_fit_edges("ridge", profile):
            return _simplest_that_fits(profile, contrast)
        clear = profile.gradient[is_clear(profile.gradient, profile.sigma)]
        rises_and_falls = (clear > 0).any() and (clear < 0).any()
        model = "ridge" if rises_and_falls else "step"
    if _can_fit_edges(model, profile):
        return _fit_model(model, profile, contrast)
    edges = _edges_at_extremes(model, profile)
    message = (
        "With too few gradients to fit the edges, they are held by the extreme gradients, at "
        f"{listed([f'{edge:g}' for edge in edges])} m. Set the edges if you know better."
    )
    notes.append(Diagnostic("edges-read-off", message, ("edges",), "Set the edges"))
    return _fit_model(model, profile, contrast, edges, free=False)


def _fit_model(
    model: str,
    profile: GradientProfile,
    contrast: float,
    edges: Floats | None = None,
    *,
    free: bool = True,
) -> RidgeFit:
    """Return the model's shape with the least χ². The `edges` are fitted too if `free`."""
    data = profile.x, profile.gradient, profile.sigma, contrast
    fits = [
        RidgeFit(model, shape, contrast, fit_steps(*data, shape, edges, free), held=not free)
        for shape in SHAPES[model]
    ]
    return min(fits, key=lambda fit: fit.steps.chi_square)


def _can_fit_edges(model: str, profile: GradientProfile) -> bool:
    """Tell whether gradients stand at more places than the model has depths and edges."""
    shape = SHAPES[model][0]
    depths, edges = max(shape) + 1, len(shape) - 1
    return len(np.unique(profile.x)) > depths + edges


def _simplest_that_fits(profile: GradientProfile, contrast: float) -> RidgeFit:
    """Start with a step, and take a model with more edges only where it is clearly better."""
    fit = _fit_model("step", profile, contrast)
    for model in _MODELS[1:]:
        if _can_fit_edges(model, profile):
            richer = _fit_model(model, profile, contrast)
            fit = richer if _is_better(richer.steps, fit.steps) else fit
    return fit


def _edges_at_extremes(model: str, profile: GradientProfile) -> Floats:
    """Put a step at the steepest gradient, and other edges from the steepest rise to the fall."""
    if model == "step":
        return np.array([profile.x[np.abs(profile.gradient).argmax()]])
    low, high = np.sort(profile.x[[profile.gradient.argmax(), profile.gradient.argmin()]])
    return np.asarray(np.linspace(low, high, _MODELS.index(model) + 1))


def _is_better(richer: Steps, plain: Steps) -> bool:
    """Tell whether more edges lower χ² by enough, in units of the richer fit's variance factor.

    The station that gains most is left out, since it may be a bad one.
    """
    gains = plain.residual**2 - richer.residual**2
    variance = richer.chi_square / richer.spare
    surely_precise = richer.spare >= _PRECISE_SPARE and variance < _PRECISE_VARIANCE
    variance = max(variance, _LEAST_VARIANCE if surely_precise else 1.0)
    edges_ascend = bool((np.diff(richer.edges) > 0).all())
    return edges_ascend and bool(gains.sum() - gains.max() > _WORTH_AN_EDGE * variance)


def _refit(fit: RidgeFit, profile: GradientProfile, factor: float) -> RidgeFit:
    """Fit the same shape again, with the contrast multiplied by a factor."""
    if factor == 1:
        return fit
    contrast, known = round(fit.contrast * factor, 6), fit.steps
    data = profile.x, profile.gradient, profile.sigma, contrast or fit.contrast
    steps = fit_steps(*data, fit.shape, known.edges, not fit.held, known.levels)
    return RidgeFit(fit.model, fit.shape, contrast, steps, fit.held)


def _doubts(fit: RidgeFit, profile: GradientProfile) -> list[Diagnostic]:
    """Return what keeps the depths from being taken as they stand, the gravest first."""
    steps, doubts = fit.steps, []
    freedom = max(steps.spare, 1)
    misfit = steps.chi_square / freedom
    if misfit > max(_MISFIT_VARIANCE, 1 + _MISFIT_SIGMAS * math.sqrt(2 / freedom)):
        doubts.append(
            Diagnostic(
                "ridge-misfit",
                f"The {fit.model} model does not fit: it misses by {math.sqrt(misfit):.1f} times "
                f"the sigma, most at {profile.stations[np.abs(steps.residual).argmax()]}. Check "
                "there, or try another model, contrast or edges, before using these depths.",
                advice="Try another model",
            )
        )
    if fit.unscaled and fit.ratios and profile.landmarks.steepest is not None:
        ratios = [
            f"{_DEPTHS[name]} at {r.value:.3g} ± {r.sigma:.2g} times the top's"
            for name, r in fit.ratios.items()
        ]
        doubts.append(
            Diagnostic(
                "ridge-ratio-only",
                f"The gradients fix only a ratio of depths, {' and '.join(ratios)}, not the "
                "depths. Add stations about one depth to either side of the edge.",
                advice="Add stations by the edge",
            )
        )
    elif fit.unscaled:
        doubts.append(
            Diagnostic(
                "ridge-unresolved",
                "The gradients do not fix the depths, nor even their ratio. Add stations.",
                advice="Add stations",
            )
        )
    elif weak := [
        _DEPTHS[f"t{n}"] for n, t in enumerate(fit.depths, 1) if not t.sigma < _WEAK_DEPTH * t.value
    ]:
        doubts.append(
            Diagnostic(
                "ridge-weak",
                f"The gradients hardly fix {listed(weak)}. Add stations near and far.",
                advice="Add stations near and far",
            )
        )
    top, *floors = fit.depths
    if any(floor.value < top.value for floor in floors):
        doubts.append(
            Diagnostic(
                "ridge-inverted",
                "A floor comes out above the top, so this is a trough or a staircase, not a ridge. "
                "Check the sign of the contrast, and that gradients count positive to the east.",
                ("contrast",),
                "Check the contrast's sign",
            )
        )
    return doubts
