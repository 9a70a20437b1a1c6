"""Themes, plain glyphs, the bell, and text that must stay text."""

import pytest

from fieldgrav._formats.samples import find_sample
from fieldgrav._survey.edits import rename_station
from fieldgrav._views.common.pages import Plot, Series
from fieldgrav_tui._demo import DemoSession
from fieldgrav_tui._drawing.plot import draw_plot
from fieldgrav_tui._preferences import Preferences
from fieldgrav_tui._themes import STYLES, THEMES, Look


def luminance(colour):
    parts = [int(colour[at : at + 2], 16) / 255 for at in (-6, -4)] + [int(colour[-2:], 16) / 255]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts]
    return sum(c * weight for c, weight in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))


@pytest.mark.parametrize("theme", THEMES, ids=lambda theme: theme.name)
def test_every_colour_has_the_contrast_of_wcag_aaa(theme):
    for ink in (theme.foreground, theme.error, *STYLES[theme.name].values()):
        dark, light = sorted((luminance(ink), luminance(theme.background)))
        assert (light + 0.05) / (dark + 0.05) >= 7


@pytest.mark.parametrize("ys", [[1.0, 2.0, 3.0], [5.0, 5.0, 5.0], [9.8e5, 9.8e5 + 0.001, 9.8e5]])
def test_a_plot_hides_neither_its_highest_nor_its_newest_point(ys):
    plot = Plot("x", "y", (Series("", [0, 1, 2], ys),))
    assert "".join(map(str, draw_plot(plot, 60, 12, Look(STYLES["dark"])))).count("o") == 3


@pytest.mark.anyio
async def test_plain_glyphs_and_no_colour_still_show_plots_and_maps(operate, tmp_path, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with operate(DemoSession(find_sample("gradient-net"), tmp_path), plain=True) as operator:
        for key, drawn in (("f7", "@"), ("f6", "***"), ("ctrl+l", "+--")):
            screen = await operator.press(key)
            assert drawn in screen
            assert all(char < "\u0100" or char.isalpha() for char in screen)


@pytest.mark.anyio
async def test_the_palette_switches_the_bell_off_and_that_is_remembered(operate, store):
    async with operate(store.path) as operator:
        await operator.press("ctrl+y", "ctrl+p")
        await operator.press(*"bell on")
        await operator.until("It rings on a finding")
        await operator.pilot.press("enter")
        await operator.until("Bell: no")
        await operator.enter("nonsense")
        assert operator.bells == 0
    assert (Preferences.load().theme, Preferences.load().bell) == ("dark", False)


@pytest.mark.anyio
async def test_names_and_notes_are_never_markup(operate, store):
    async with operate(store.path) as operator:
        await operator.press("ctrl+l")
        assert "[/b] >" in await operator.fill("[/b] [red]x")
        assert "[@click=quit]?" in await operator.enter("1.5 # [@click=quit]?")
        assert "[/b]" in await operator.press("ctrl+e")
        assert "[red]x" in await operator.press("escape", "f10")


@pytest.mark.anyio
async def test_the_sketch_stays_beside_a_wide_field_book_on_80_columns(operate, tmp_path):
    session = DemoSession(find_sample("churchyard"), tmp_path)
    session.store.commit(lambda survey: rename_station(survey, "B", "north gate 2"))
    async with operate(session) as operator:
        screen = await operator.press("f2")
        assert "Residual, µGal" in screen
        assert "▀" in screen
