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
        wanted = datetime.datetime.fromisoformat(wanted)
        found, wanted = (time.replace(tzinfo=time.tzinfo or datetime.UTC) for time in (found, wanted))
        assert found == wanted, (name, found, wanted)
    else:
        assert str(found) == wanted, (name, found, wanted)
