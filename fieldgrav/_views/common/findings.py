"""The findings as pages and as a result: suspected faults in the data, and what to do next."""

from collections.abc import Sequence

from fieldgrav._analysis.pipeline import Analysis
from fieldgrav._survey.diagnostics import Diagnostic
from fieldgrav._survey.text import counted
from fieldgrav._views.common.columns import Column, Result, Rows
from fieldgrav._views.common.pages import Page

NOTHING_OPEN = "No open findings: the checks leave nothing to re-read."
FINDINGS = (
    Column("kind", "code", "Kind"),
    Column("stations", lambda one: list(one.subject), "Stations", is_list=True),
    Column("size_mgal", "size", "Size", "µGal", 0, signed=True),
    Column("message"),
    Column("fix", lambda one: one.fix and one.fix.label),
    Column("advice", label="Next step"),
)


def findings_result(analysis: Analysis) -> Result:
    found = analysis.findings
    return Result(lambda: {"findings": Rows(FINDINGS, found)}, lambda: [findings_page(found)])


def findings_page(findings: Sequence[Diagnostic]) -> Page:
    """List all findings in full, numbered as `fieldgrav accept` counts them."""
    lines = [f"{counted(len(findings), 'open finding')}." if findings else NOTHING_OPEN]
    lines += (f"{number}. {one}" for number, one in enumerate(findings, 1))
    if any(one.code == "tare" and not one.fix for one in findings):
        lines.append("Once you know when it jumped: `fieldgrav edit SURVEY tare new time=...`.")
    return Page("Findings", lines)


def one_finding_page(findings: Sequence[Diagnostic], index: int) -> Page:
    """Show the finding at `index` in full, with its keys, above a table of all findings."""
    if not findings:
        return Page("Findings", (NOTHING_OPEN, "Each reading is checked as it is entered."))
    marked = findings[min(index, len(findings) - 1)]
    keys = [f"Enter accepts: {marked.fix.label}."] if marked.fix else []
    if marked.code == "tare":
        keys.append("t enters a tare at a time of your choice.")
    table = Rows(FINDINGS, findings).table("advice", "size_mgal", "kind", "stations")
    return Page("Findings", (marked, " ".join(keys) or "It has no fix to accept."), table, lead=2)
