"""What each screen shows of an analysis. A view, and its libraries, load when it is first used."""

from collections.abc import Sequence

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.findings import one_finding_page
from fieldgrav._views.model import Page


def screen_pages(screen: str, analysis: Analysis, selected: int, now: float) -> Sequence[Page]:
    """`selected` is the void or the finding that is shown in full."""
    settings = analysis.settings
    match screen:
        case "log":
            from fieldgrav._views.site import sketch_page

            return [page] if (page := sketch_page(analysis)) else []
        case "drift":
            from fieldgrav._views.drift import drift_pages

            return drift_pages(analysis.adjustment, now)
        case "findings":
            return _check_pages(analysis, selected)
        case "profile":
            from fieldgrav._views.profile import profile_pages

            return profile_pages(analysis.reduction, analysis.regional)
        case "depth":
            from fieldgrav._views.depth import depth_pages

            return depth_pages(analysis.location, selected)
        case "map":
            from fieldgrav._views.site import site_pages

            return site_pages(analysis)
        case "polygons":
            return _gradient_pages(analysis)
        case "ridge":
            from fieldgrav._views.ridge import ridge_pages

            return ridge_pages(analysis.ridge)
        case "terrain":
            from fieldgrav._views.terrain import terrain_pages

            return terrain_pages(analysis.terrain, settings.terrain)
        case "density":
            from fieldgrav._views.density import density_pages

            return density_pages(analysis.density, settings.density)
    return ()


def foresight_page(
    analysis: Analysis, spacing: float, length: float, noise: float, roughness: float
) -> Page:
    """Say what a line would find, before it is read. Lengths are in m, and the rest in mGal."""
    from fieldgrav._analysis.depth.candidates import Location
    from fieldgrav._analysis.depth.detection import plan_sensitivity
    from fieldgrav._analysis.depth.search import contrast_of
    from fieldgrav._views.depth import limits_page

    contrast = contrast_of(analysis.settings)
    result = plan_sensitivity(spacing, length, noise, roughness, contrast)
    return limits_page([result], Location("plan", contrast))


def _check_pages(analysis: Analysis, selected: int) -> list[Page]:
    from fieldgrav._views.drift import residuals_page

    pages = [one_finding_page(analysis.findings, selected)]
    if fit := analysis.adjustment.fit:
        pages.append(residuals_page(analysis.adjustment, fit))
    notes = (*analysis.adjustment.warnings, *analysis.polygons.warnings)
    return [*pages, *[Page("Notes", notes)] * bool(notes)]


def _gradient_pages(analysis: Analysis) -> list[Page]:
    from fieldgrav._views.drift import horizontal_page, vertical_page
    from fieldgrav._views.polygons import polygons_pages

    result, fit = analysis.polygons, analysis.adjustment.fit
    pages = polygons_pages(result) if analysis.survey.gradients or result.polygons else []
    measured = [vertical_page(fit), horizontal_page(analysis.adjustment)] if fit else []
    return [*pages, *(page for page in measured if page.body)]
