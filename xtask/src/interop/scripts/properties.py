"""usage: DOCX NAME=VALUE... Checks that python-docx reads each core property as it was set."""
import datetime
import sys

import docx

ATTRIBUTES = {
    "creator": "author",
    "description": "comments",
    "lastModifiedBy": "last_modified_by",
    "lastPrinted": "last_printed",
    "contentStatus": "content_status",
}

properties = docx.Document(sys.argv[1]).core_properties
for name, wanted in (setting.split("=", 1) for setting in sys.argv[2:]):
    found = getattr(properties, ATTRIBUTES.get(name, name))
    if isinstance(found, datetime.datetime):
        times = (found, datetime.datetime.fromisoformat(wanted))
        assert len({time.replace(tzinfo=time.tzinfo or datetime.UTC) for time in times}) == 1, (name, found, wanted)
    else:
        assert str(found) == wanted, (name, found, wanted)
