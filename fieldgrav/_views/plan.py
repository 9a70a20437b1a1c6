"""The map of everything: the residual, with the candidates and the gradients on it."""

from dataclasses import replace

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._views.model import Map, Page
from fieldgrav._views.polygons import with_gradients
from fieldgrav._views.profile import map_pages


def plan_pages(analysis: Analysis) -> list[Page]:
    return [
        replace(page, body=with_gradients(page.body, analysis.polygons))
        if isinstance(page.body, Map)
        else page
        for page in map_pages(analysis.regional, analysis.location.candidates)
    ]
