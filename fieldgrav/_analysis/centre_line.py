"""A road's centre line, typed or in a file, as the setting that the survey keeps."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldgrav._errors import InputError
from fieldgrav._survey.points import points_text
from fieldgrav._survey.snapshot import Survey


def with_centre_line(survey: Survey, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings. Where `alignment` names a file, it gets that file's points instead.

    They are in the survey's own metres, to the millimetre.
    """
    given = settings.get("alignment")
    if not given or (isinstance(given, str) and ";" in given):
        return dict(settings)
    import numpy as np

    from fieldgrav._analysis.globe import Globe
    from fieldgrav._analysis.places import place_stations
    from fieldgrav._analysis.site_grid import on_site
    from fieldgrav._formats.alignment import read_alignment
    from fieldgrav._survey.coordinates import LocalFrame

    survey = survey.using(**{name: settings.get(name) for name in ("crs", "lat", "lon")})
    points, in_degrees = read_alignment(Path(str(given).strip("\"'")).expanduser())
    places, site = place_stations(survey), survey.settings
    if not in_degrees:
        points = on_site(survey, places, points)
    else:
        lon, lat = np.array(points).T
        metres = Globe(places, site.crs).to_metres(lat, lon)
        if metres is None and (places.by_name or site.lat is None or site.lon is None):
            raise InputError(
                f"{given} is in degrees, and nothing says how x and y lie on the globe. Name their "
                "grid system with the setting crs, or give the centre line in x and y."
            )
        x, y = metres or LocalFrame(site.lat or 0.0, site.lon or 0.0).to_metres(lat, lon)
        points = list(zip(x.tolist(), y.tolist(), strict=True))
    return {**settings, "alignment": points_text(points, ".3f")}
