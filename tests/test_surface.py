"""Every public name, flag, JSON key and route that was ever released is still there."""

from tests.surface import RELEASED, surface


def test_nothing_public_is_lost_or_added_unlisted(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    present, released = surface(), set(RELEASED.read_text().splitlines())
    assert sorted(released - present) == []
    assert sorted(present - released) == [], "if these are meant, run `python -m tests.surface`"
