"""Prints the text of a docx that python-docx alone refuses: `python repair_then_open.py broken.docx`."""

import io
import sys

import docx

import opcstream

mended = io.BytesIO()
for change in opcstream.repair(sys.argv[1], mended).changes:
    print(f"{change.code}: {change.message}", file=sys.stderr)
for paragraph in docx.Document(mended).paragraphs:
    print(paragraph.text)
