"""What the calls return."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any, TypeAlias

from ._errors import Finding, error_for

PropertyValue: TypeAlias = str | int | float | bool | datetime | list[Any]

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


@dataclass(frozen=True)
class Content:
    """A macro project, a link or the like. `within` are the embedded packages that lead to it."""

    kind: str
    within: list[str]
    part: str
    target: str | None


@dataclass(frozen=True)
class Unread:
    """A relationships part or an embedded package that could not be read, and so may hold anything."""

    within: list[str]
    part: str
    message: str


@dataclass(frozen=True)
class Report:
    """The verdict on a package. It is true if `ok` is.

    `type` is the exact type, such as "docm", and `kind` its family, such as "docx". `contains` names
    the kinds of content, such as "macros", that `contents` lists. `omitted` counts the findings past
    ``max_findings``. That a package is ok does not make it safe.
    """

    ok: bool
    type: str | None
    kind: str | None
    media_type: str | None
    contains: list[str]
    contents: list[Content]
    unread: list[Unread]
    findings: list[Finding]
    omitted: int
    _limit: str | None = field(default=None, repr=False, compare=False)
    _is_package: bool = field(default=True, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.ok

    def raise_if_refused(self) -> None:
        """Raises the `Error` that fits, with all findings, unless the package is ok."""
        if self.ok:
            return
        cause = min(self.findings, key=lambda finding: ["error", "violation", "warning"].index(finding.severity))
        raise error_for(str(cause), cause, self.findings, self._limit, self._is_package)


@dataclass(frozen=True)
class PartInfo:
    """One part of a package."""

    name: str
    media_type: str
    size: int
    interleaved: bool


@dataclass(frozen=True)
class Relationship:
    """A link from a part, or from "/" for the package. `target_part` is what an internal one names."""

    source: str
    id: str
    type: str
    target: str
    external: bool
    target_part: str | None


@dataclass(frozen=True)
class Inspection:
    """A package's model. `properties` are the core ones, as text. A set that is damaged is empty."""

    report: Report
    parts: list[PartInfo]
    relationships: list[Relationship]
    main_part: str | None
    properties: dict[str, str]
    extended_properties: dict[str, PropertyValue]
    custom_properties: dict[str, PropertyValue]


@dataclass(frozen=True)
class Change:
    """One thing that cleaning or repairing has done."""

    code: str
    within: list[str]
    part: str | None
    message: str


@dataclass(frozen=True)
class Changed:
    """What cleaning or repairing has done. `type` is that of the output, and `findings` are warnings."""

    type: str | None
    changes: list[Change]
    findings: list[Finding]


def report_of(result: dict[str, Any]) -> Report:
    verdict = result["verdict"]
    verdict["contents"] = [Content(**content) for content in verdict["contents"]]
    verdict["unread"] = [Unread(**unread) for unread in verdict["unread"]]
    verdict["findings"] = [Finding(**finding) for finding in verdict["findings"]]
    return Report(**verdict, _limit=result.get("limit"), _is_package=result.get("is_package", True))


def inspection_of(text: str) -> Inspection:
    model = json.loads(text)
    return Inspection(
        report=report_of(model),
        parts=[PartInfo(**part) for part in model["parts"]],
        relationships=[Relationship(**relationship) for relationship in model["relationships"]],
        main_part=model["main_part"],
        properties={name: value for name, value in (model["core"] or {}).items() if isinstance(value, str)},
        extended_properties={name: value_of(value) for name, value in model["extended"]},
        custom_properties={name: value_of(value) for name, value in model["custom"]},
    )


def value_of(value: PropertyValue | dict[str, float]) -> PropertyValue:
    if not isinstance(value, dict):
        return value
    try:
        return EPOCH + timedelta(seconds=value["seconds"])
    except OverflowError:
        return (datetime.max if value["seconds"] > 0 else datetime.min).replace(tzinfo=timezone.utc)


def changed_of(text: str) -> Changed:
    account = json.loads(text)
    changes = [Change(**change) for change in account["changes"]]
    return Changed(account["type"], changes, [Finding(**finding) for finding in account["findings"]])
