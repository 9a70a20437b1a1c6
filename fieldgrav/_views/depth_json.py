"""Candidates and detection limits as JSON. An open end of an interval is written as null."""

from fieldgrav._analysis.depth.candidates import Candidate, Location, Sensitivity


def location_json(location: Location) -> dict[str, object]:
    return {
        "method": location.method,
        "contrast": location.contrast,
        "provisional": location.provisional,
        "candidates": [candidate_json(one) for one in location.candidates],
        "next_stations": [
            {"line": s.line or None, "x": s.x, "y": s.y, "extends": s.extends, "where": s.where}
            for s in location.next_stations
        ],
        "advice": location.advice or None,
        "detectable": [row for one in location.sensitivities for row in limits_json(one)],
    }


def candidate_json(one: Candidate) -> dict[str, object]:
    return {
        "line": one.line or None,
        "x": one.x,
        "y": one.y,
        "probability": one.probability,
        "form": one.form,
        **_body_json(one),
        "cover_low_m": one.cover.low,
        "cover_high_m": one.cover.high,
        "volume_low_m3": one.volume.low,
        "volume_high_m3": one.volume.high,
        "drill_x": one.drill[0],
        "drill_y": one.drill[1],
        "drill_chance": one.drill_chance,
        "drill_depth_m": one.drill_depth,
        "where": one.where,
        "outline": [*map(list, one.outline)] if one.section.is_map else [x for x, _ in one.outline],
        "peak_mgal": one.peak,
        "rms_mgal": one.rms,
        "confident": one.confident,
        "doubts": list(one.doubts),
        "reasons": one.reasons,
        "shapes": [_body_json(one) | {"allowed": True}],
    }


def limits_json(one: Sensitivity) -> list[dict[str, object]]:
    return [
        {
            "line": one.line or None,
            "depth_m": limit.depth,
            "sphere_radius_m": limit.sphere_radius,
            "cylinder_radius_m": limit.cylinder_radius,
        }
        for limit in one.limits
    ]


def _body_json(one: Candidate) -> dict[str, object]:
    low, high = sorted(one.contrast * volume for volume in one.volume[1:])
    return {
        "shape": one.shape,
        "depth_m": one.depth.value,
        "depth_low_m": one.depth.low,
        "depth_high_m": one.depth.high,
        "cover_m": one.cover.value,
        "radius_m": one.radius,
        "volume_m3": one.volume.value,
        "mass_t": one.contrast * one.volume.value,
        "mass_low_t": low,
        "mass_high_t": high,
        "per_metre": one.is_endless,
        "strike_deg": one.strike,
        "length_m": one.length,
    }
