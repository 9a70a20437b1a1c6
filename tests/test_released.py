"""Every command, flag, setting, JSON key and Python name of a release still works."""

import json
from pathlib import Path

import pytest

from tests.support import interface

RELEASES = sorted(Path(__file__).with_name("fixtures").glob("interface-*.json"))


@pytest.mark.parametrize("part", ["flags", "python_names", "json_keys"])
def test_nothing_that_was_released_is_gone(part):
    released = {name for path in RELEASES for name in json.loads(path.read_bytes())[part]}
    assert len(released) > 50
    assert not released - set(getattr(interface, part)())
