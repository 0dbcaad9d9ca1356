"""The folder of a campaign: its file names, and the claim that keeps other campaigns out."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from apportion.base.errors import InputError, within
from apportion.base.version import __version__
from apportion.formats.atomic import remove_leftovers, write_text
from apportion.study.campaign.environment import Environment
from apportion.study.campaign.spec import FORMAT, Spec, check_format

MANIFEST = "campaign.json"
JOURNAL = "journal.sqlite"
PARQUET = "results.parquet"
CSV = "results.csv"
SUMMARY = "summary.csv"
PLOTS = "plots"
_LOCK = ".lock"
# Python's word for it is not JSON. No text can match, as text ends in a quote on its own line.
_INFINITY = re.compile(r"Infinity(?=,?$)", re.MULTILINE)
_ELSEWHERE = "choose another folder"


def parse_manifest(text: bytes) -> tuple[dict[str, Any], str]:
    """The spec, and the version of apportion that ran it."""
    try:
        document = json.loads(text)
        check_format(document["format"])
        return dict(document["spec"]), str(document["version"])
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        raise InputError("this is not the record of a campaign, or it is damaged") from None


def environments_in(text: bytes) -> tuple[Environment, ...]:
    """Those of a manifest that parses. One that is from before they were recorded has none."""
    found = json.loads(text).get("environments")
    return tuple(one for one in found if isinstance(one, dict)) if isinstance(found, list) else ()


def note_environments(folder: Path, spec: Spec, environments: Sequence[Environment]) -> None:
    """Write the manifest, which says what a campaign is, and add these to where it ran."""
    path = folder / MANIFEST
    known = list(environments_in(path.read_bytes())) if path.exists() else []
    known += [one for one in environments if one not in known]
    document = {"format": FORMAT, "version": __version__, "spec": spec.document()}
    text = json.dumps(document | {"environments": known}, indent=2)
    write_text(path, _INFINITY.sub("1e999", text) + "\n")


def check_folder(folder: Path, spec: Spec) -> None:
    """Refuse a folder that holds another campaign, or other files that would be overwritten."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the results")
    if not (folder / MANIFEST).exists():
        for name in (JOURNAL, PARQUET, CSV, SUMMARY, PLOTS):
            if (folder / name).exists():
                raise InputError(f"{folder / name} would be overwritten; {_ELSEWHERE}")
        return
    with within(folder / MANIFEST):
        stored, version = parse_manifest((folder / MANIFEST).read_bytes())
    if difference := _difference(stored, spec.document()):
        raise InputError(f"{folder} holds another campaign: {difference}; {_ELSEWHERE}")
    if version != __version__:
        raise InputError(
            f"{folder} holds a campaign of apportion {version}, whose rows may differ from those "
            f"of {__version__}; {_ELSEWHERE}"
        )


@contextmanager
def claim(folder: Path, spec: Spec) -> Iterator[None]:
    """Make `folder` this campaign's, and keep any second run out of it meanwhile."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / _LOCK).acquire(timeout=0)
    except Timeout:
        raise InputError(f"a campaign is running in {folder}; wait, or {_ELSEWHERE}") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; {_ELSEWHERE}") from None
    with held:
        check_folder(folder, spec)
        for place in (folder, folder / PLOTS):
            remove_leftovers(place, is_ours=True)
        note_environments(folder, spec, ())
        yield


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """The number of draws may change: a draw does not depend on how many there are."""
    for key in wanted:
        if key != "draws" and stored.get(key) != wanted[key]:
            return f"the two differ in {_place(key, stored.get(key), wanted[key])}"
    if list(stored["sweep"]) != list(wanted["sweep"]):
        return "the two differ in the order of [sweep]"
    return None


def _place(key: str, stored: Any, wanted: Any) -> str:
    if key == "methods" and isinstance(stored, list) and len(stored) == len(wanted):
        name = next(new["name"] for old, new in zip(stored, wanted, strict=True) if old != new)
        return f"the code or settings of method {name!r}"
    if isinstance(stored, dict) and isinstance(wanted, dict):
        name = next(n for n in stored | wanted if stored.get(n, ...) != wanted.get(n, ...))
        return f"[{key}] {name}"
    return key
