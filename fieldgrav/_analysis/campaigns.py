"""Two campaigns in one survey: far apart in time, and differing in a patch."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fieldgrav._analysis.drift.adjustment import Adjustment, adjust
from fieldgrav._analysis.places import Places
from fieldgrav._survey.diagnostics import Diagnosed, Diagnostic
from fieldgrav._survey.numbers import microgal
from fieldgrav._survey.snapshot import Survey
from fieldgrav._survey.text import listed, moment

#: s. A longer pause than a long weekend may part two campaigns.
_PAUSE = 5 * 86400.0
_PAUSES_TRIED = 3  # the longest ones
_FEWEST_SHARED = 8  # stations that both must have, for the undisturbed ones to show
_CHANGE_SIGMAS = 3.5  # by which a station has changed
_FEWEST_IN_PATCH = 3  # of a station and its nearest neighbours, that have changed the same way
_NEIGHBOURS = 4
_MAD_TO_SIGMA = 1.48  # the sigma of normal errors over their median size


@dataclass(frozen=True)
class Campaigns(Diagnosed):
    """Its findings are the offer to compare, and then those of each campaign alone."""

    before: Survey
    after: Survey


def pauses(survey: Survey) -> list[float]:
    """Return the time of the first reading after each long pause, the longest first."""
    times = [one.time for one in survey.by_time if not one.excluded]
    gaps = sorted((end - start, end) for start, end in pairwise(times) if end - start > _PAUSE)
    return [end for _, end in gaps[::-1]]


def split_at(survey: Survey, time: float) -> tuple[Survey, Survey]:
    """Return the survey with the readings and tares before a time, and with those from it on."""

    def part(later: bool) -> Survey:
        readings = {n: one for n, one in survey.readings.items() if (one.time >= time) == later}
        tares = {n: one for n, one in survey.tares.items() if (one.time >= time) == later}
        return replace(survey, readings=readings, tares=tares)

    return part(False), part(True)


def find_campaigns(survey: Survey, places: Places) -> Campaigns | None:
    """Split the survey at a long pause, if a patch of its stations changed over that pause."""
    for time in pauses(survey)[:_PAUSES_TRIED]:
        before, after = split_at(survey, time)
        read = ({one.station for one in part.readings.values()} for part in (before, after))
        if len(set.intersection(*read)) < _FEWEST_SHARED:
            continue
        first, second = adjust(before, places), adjust(after, places)
        if patch := _changed_patch(first, second, places):
            size = max(patch.values(), key=abs)
            days = (moment(part.by_time[0].time, survey.settings.zone) for part in (before, after))
            message = (
                "This survey holds two campaigns, begun {:%Y-%m-%d} and {:%Y-%m-%d}. ".format(*days)
                + f"Between them gravity {'rose' if size > 0 else 'fell'} by up to "
                f"{microgal(abs(size))} µGal at {listed(list(patch))}, so their mean describes "
                "neither. Compare them: v on the depth screen, or `fieldgrav compare` with this "
                "survey alone."
            )
            advice = "Compare the two campaigns"
            offer = Diagnostic.finding("two-campaigns", tuple(patch), size, message, advice)
            return Campaigns(before, after, diagnostics=(offer, *first.findings, *second.findings))
    return None


def _changed_patch(first: Adjustment, second: Adjustment, places: Places) -> dict[str, float]:
    """Return the change, in mGal, at those stations whose neighbours have changed with them."""
    from scipy.spatial import KDTree

    old = {one.station: one.g for one in first.stations}
    changes = {
        one.station: step
        for one in second.stations
        if np.isfinite(step := one.g - old.get(one.station, np.nan))
        and one.station in places.by_name
    }
    if len(changes) < _FEWEST_SHARED:
        return {}
    spots = [(at.x, at.y or 0.0) for at in map(places.by_name.__getitem__, changes)]
    near = KDTree(spots).query(spots, _NEIGHBOURS + 1)[1]
    change = np.array(list(changes.values()))
    change -= np.median(change)
    # The scatter between neighbours is blind to a patch, however much of the site that covers.
    scatter = _MAD_TO_SIGMA * np.median(np.abs(change - change[near[:, 1]])) / np.sqrt(2)
    noise = max(scatter, np.sqrt(2) * first.survey.settings.reading_sigma)
    way = np.sign(change) * (np.abs(change) > _CHANGE_SIGMAS * noise)
    in_patch = (way != 0) & ((way[near] == way[:, None]).sum(axis=1) >= _FEWEST_IN_PATCH)
    return {name: float(change[n]) for n, name in enumerate(changes) if in_patch[n]}
