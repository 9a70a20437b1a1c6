"""Candidates and detection limits as JSON. An open end of an interval is written as null."""

from fieldgrav._analysis.depth.candidates import Candidate, Location, Sensitivity, Solution


def location_json(location: Location) -> dict[str, object]:
    return {
        "method": location.method,
        "contrast": location.contrast,
        "candidates": [candidate_json(one) for one in location.candidates],
        "next_stations": [
            {"line": s.line or None, "x": s.x, "y": s.y, "extends": s.extends}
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
        **_solution_json(one.best),
        "depth_low_m": one.depth_range[0],
        "depth_high_m": one.depth_range[1],
        "cover_low_m": one.cover_range[0],
        "cover_high_m": one.cover_range[1],
        "peak_mgal": one.peak,
        "rms_mgal": one.rms,
        "confident": one.confident,
        "doubts": list(one.doubts),
        "reasons": one.reasons,
        "shapes": [_solution_json(body) | {"allowed": body.allowed} for body in one.solutions],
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


def _solution_json(body: Solution) -> dict[str, object]:
    return {
        "shape": body.shape,
        "depth_m": body.depth,
        "depth_low_m": body.depth_range[0],
        "depth_high_m": body.depth_range[1],
        "cover_m": body.cover,
        "radius_m": body.radius,
        "volume_m3": body.volume,
        "mass_t": body.mass,
        "mass_low_t": body.mass_range[0],
        "mass_high_t": body.mass_range[1],
        "per_metre": body.is_endless,
        "strike_deg": body.strike,
        "length_m": body.length,
    }
