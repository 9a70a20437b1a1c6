"""Settings of the gradient polygons and the ridge."""

from dataclasses import dataclass

from fieldgrav._errors import InputError
from fieldgrav._survey.settings.spec import choice, number, setting, switch
from fieldgrav._survey.text import clean_name, parse_number


def split_list(text: str) -> list[str]:
    """Split at commas, or at semicolons where there are any, which allows decimal commas."""
    return [clean_name(part) for part in text.split(";" if ";" in text else ",") if part.strip()]


def parse_edges(text: str) -> list[float]:
    """Read the positions of up to three edges, and return them in ascending order."""
    edges = sorted(parse_number(part, "edge") for part in split_list(text))
    if len(edges) > 3 or len(set(edges)) < len(edges):
        raise InputError(f"{text!r} is not one, two or three different positions.")
    return edges


def _edges(text: str) -> str:
    return ",".join(f"{edge:.12g}" for edge in parse_edges(text))


def _profile(text: str) -> str:
    if len(split_list(text)) not in {2, 4}:
        raise InputError(f"{text!r} is neither two stations, A,B, nor two points, X1,Y1,X2,Y2.")
    return text


@dataclass(frozen=True)
class GradientSettings:
    sigma_e: float = number(
        3.0, "Gradient sigma, E", "Of one component, where a gradient gives none.", 1e-6, 1e6
    )
    max_side: float | None = number(
        None, "Longest polygon side, m", "Empty means 2.5 times the local spacing.", 0.01, 1e6
    )
    ridge_model: str = choice(
        "auto",
        "Ridge model",
        "Auto follows the edges given, or else the data.",
        *("auto", "step", "ridge", "stepped"),
    )
    edges: str = setting("", "Edges, m", "Along the profile, such as -4400,0.", _edges)
    free_edges: bool = switch(False, "Fit the given edges", "No holds them where they are.")
    ridge_profile: str = setting(
        "", "Ridge profile", "Two stations, A,B, or X1,Y1,X2,Y2. Empty means automatic.", _profile
    )
    corridor: float | None = number(
        None, "Profile corridor, m", "Greatest distance from the profile.", 0.01, 1e6
    )
    slope_depth: float | None = number(
        None, "Slope start depth, m", "Known depth at the profile's first isogam.", 0.01, 1e5
    )
    isogam_interval: float | None = number(
        None, "Isogam interval, mGal", "For the slope. Empty is a tenth of the range.", 1e-4, 100
    )
