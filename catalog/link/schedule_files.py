"""Read a schedule from a file: one that a user wrote, or any form in which `edp` printed one."""

import csv
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike

from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes, tidy
from edp_catalog.link.schedule import Schedule
from edp_catalog.link.schedule_text import looks_like_schedule, parse_schedule

#: In a program, this comment follows the one with the schedule.
OUTPUT_COMMENT = "The output is on each party's qubit"
_IN_PROGRAM = re.compile(rf"^(?:#|//) (make 0;.*)\n(?:#|//) {OUTPUT_COMMENT}", re.MULTILINE)
#: In a report, this line stands above the schedule. Earlier releases had no such line, but always drew it below.
REPORT_HEADING = "Its schedule:"
_IN_REPORT = re.compile(rf"(?<=^{REPORT_HEADING}\n)make 0;.*|^make 0;.*(?=\n\nstep +1 )", re.MULTILINE)


@dataclass(frozen=True)
class Held:
    """The texts of the schedules that a file holds."""

    texts: list[str]
    #: Whether the file is a program, in which the schedule is only a comment above the gates.
    is_program: bool = False


def _in_json(content: str) -> list[object]:
    with suppress(ValueError, RecursionError, AttributeError, TypeError):
        result = json.loads(content)
        parts = (
            [result] if "schedule" in result else [result["overall"]] if "overall" in result else result.get("points")
        )
        return [part.get("schedule") for part in parts]
    return []


def _in_csv(content: str) -> list[object]:
    with suppress(csv.Error):
        rows = csv.DictReader(content.splitlines())
        if "schedule" in (rows.fieldnames or ()):
            return [row["schedule"] for row in rows]
    return []


def _held_in(content: str) -> Held:
    # Text that is copied from a terminal often has spaces at the ends of its lines.
    content = "\n".join(line.rstrip() for line in content.split("\n"))
    if texts := _IN_PROGRAM.findall(content):
        return Held(texts, is_program=True)
    if looks_like_schedule(re.sub("#.*", "", content)):
        return Held([content])
    printed = [*_in_json(content), *_in_csv(content), *_IN_REPORT.findall(content)]
    return Held(list(dict.fromkeys(text for text in printed if isinstance(text, str) and looks_like_schedule(text))))


def _content(path: object) -> str:
    return tidy(decode(read_bytes(as_path(path))).content)


def held_by(path: str) -> Held:
    """The schedules in a file of any kind. An unreadable file has none."""
    with suppress(InputError):
        return _held_in(_content(path))
    return Held([])


def read_schedule(source: Schedule | str | PathLike[str]) -> tuple[Schedule, list[str]]:
    """Read a schedule from its text or from a file's path. Also returns notes for the user."""
    if isinstance(source, Schedule):
        return source, []
    if looks_like_schedule(source):
        return parse_schedule(tidy(str(source))), []
    with about(as_path(source)):
        content = _content(source)
        held = _held_in(content)
        if len(held.texts) > 1:
            raise InputError(f"It holds {len(held.texts):,} schedules. Give the text of one.")
        notes = [f"Read {source} by the schedule in its first comment, not by its gates."] if held.is_program else []
        return parse_schedule(held.texts[0] if held.texts else content), notes
