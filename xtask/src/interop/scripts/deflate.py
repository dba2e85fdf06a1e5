"""Writes a file as a raw deflate stream, with zlib at a given level and strategy."""

import pathlib
import sys
import zlib

path, level, strategy = sys.argv[1:]
encoder = zlib.compressobj(int(level), wbits=-15, strategy=int(strategy))
sys.stdout.buffer.write(encoder.compress(pathlib.Path(path).read_bytes()) + encoder.flush())
