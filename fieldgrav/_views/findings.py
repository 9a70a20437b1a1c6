"""Findings as a page and as JSON."""

from collections.abc import Sequence

from fieldgrav._analysis.results import Finding
from fieldgrav._survey.text import counted
from fieldgrav._views.model import Page


def findings_page(findings: Sequence[Finding]) -> Page:
    verdict = f"{counted(len(findings), 'open finding')}." if findings else "No open findings."
    return Page("Findings", (verdict, *(f"{n}. {f.message}" for n, f in enumerate(findings, 1))))


def findings_json(findings: Sequence[Finding]) -> list[dict[str, object]]:
    return [
        {
            "kind": finding.kind,
            "stations": list(finding.stations),
            "size_mgal": finding.size,
            "message": finding.message,
            "fix": finding.fix.label if finding.fix else None,
        }
        for finding in findings
    ]
