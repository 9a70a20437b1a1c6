"""One module a screen. Each is imported when its key is first pressed."""

from fieldgrav._survey.snapshot import Survey

#: Each function key's label, its purpose and its screens. Pressing it again goes to the next.
SCREENS = {
    "f2": ("Log", "Type readings", ("log",)),
    "f3": ("Drift", "Loops, drift, repeats and the tide", ("drift",)),
    "f4": ("Check", "What is in doubt, and what to re-read", ("findings",)),
    "f5": ("Profile", "The anomaly, along a line or on a map", ("profile",)),
    "f6": ("Depth", "Voids: the roof's depth, and where to drill", ("depth",)),
    "f7": ("Map", "The site in plan", ("map",)),
    "f8": ("Gradients", "Gradients and polygons; again for a ridge", ("polygons", "ridge")),
    "f9": ("Terrain", "Terrain correction; again for the density", ("terrain", "density")),
    "f10": ("Setup", "Stations, settings, structures and boreholes", ("setup",)),
    "f12": ("Level", "Type the level book", ("level",)),
}
KEY_OF = {name: key for key, (_, _, names) in SCREENS.items() for name in names}
KEY_OF["compare"] = "f6"  # which v opens from there
#: The modules that are named after their subject. Every other has the name of its screen.
MODULE_OF = {"profile": "reduction", "depth": "voids", "compare": "change", "level": "levelling"}


def _is_mapped(survey: Survey) -> bool:
    return len({s.y or s.lat for s in survey.stations.values()}) > 1


def labels(survey: Survey) -> dict[str, str]:
    """Return each function key's label. On a map with no line chosen, F5 is "Anomaly"."""
    usual = {key: label for key, (label, _, _) in SCREENS.items()}
    return usual | {"f5": "Anomaly"} if _is_mapped(survey) and not survey.settings.line else usual


def keys_in_use(survey: Survey) -> set[str]:
    """Return the keys of the screens that have something to show for this survey."""
    stations, mapped = list(survey.stations.values()), _is_mapped(survey)
    is_empty = not (survey.gradients or survey.stations)
    gravity = survey.readings or survey.plans or is_empty
    will_need_heights = survey.plans and any(s.height is None for s in stations)
    levels = survey.sights or will_need_heights
    used = {
        "f3": gravity,
        "f5": not mapped,
        "f7": mapped,
        "f8": survey.gradients,
        "f9": survey.settings.terrain,
        "f12": levels,
    }
    return {key for key in SCREENS if used.get(key, True)}
