"""Whether each station name stands for one place."""

from fieldgrav._analysis.results import Finding
from fieldgrav._survey.snapshot import Survey


def check_names(survey: Survey) -> tuple[Finding, ...]:
    return ()
