"""An adit by keyboard, from its readings to its section, its cover and the second hole."""

import re
import runpy

import pytest

from fieldgrav._formats.samples import find_sample

pytestmark = pytest.mark.anyio


async def test_an_adit_from_readings_to_the_map_of_its_cover(operate, store, cli, tmp_path):
    sample = find_sample("adit")
    truth = runpy.run_path(str(sample.folder / "generate.py"))
    cli("set", store.path, *(f"{key}={value}" for key, value in sample.settings.items()))

    def along(place):
        return truth["in_the_adit_s_frame"](float(place[1]), float(place[2]))[0]

    async def words(*keys):
        return " ".join((await operator.press(*keys)).split())

    async with operate(store.path) as operator:
        for name in sample.files:
            await operator.press("ctrl+o")
            await operator.fill(str(sample.folder / name))
            await operator.press("enter")
        section = await words("f6")
        assert abs(along(re.search(r"at its shallowest, x (\S+), y (\S+)\.", section))) < 4
        assert re.search(r"It dips \d+° toward the (north-)?east\.", section)
        assert all(label in section for label in (":thinnest", ":drill", "range of the roof"))
        top = truth["cover"](along(re.search(r"Drill at x (\S+), y (\S+):", section)))
        ends = re.search(r"There the roof is \S+ m down \((\S+) to (\S+)\)", section)
        assert float(ends[1]) <= top <= float(ends[2])

        assert "Hits Cover" in await words("f7")
        cover = await words("tab", "tab", "tab")
        assert all(label in cover for label in ("[Cover]", "Least cover, m", "T thinnest cover"))
        cursor = re.search(r"Cover \S+ m \((\S+) to \S+\) x (\S+), y (\S+)", await words("right"))
        there = along((None, cursor[2], cursor[3]))
        assert there < 5 and float(cursor[1]) <= truth["cover"](max(there, 0))

        await operator.press("f6")
        await operator.press("h")
        await operator.fill(f"{top + 1:.2f}", f"{top:.2f}")
        proved = await words()
        assert (
            along(re.search(r"may be thinnest, as thin as \S+ m, at x (\S+), y (\S+):", proved)) < 7
        )
        assert "Wrote" in await operator.press("ctrl+d")
    assert (tmp_path / "day-export" / "cover-low.grd").exists()
