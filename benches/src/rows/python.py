"""Does one job on the package for each line of standard input, and then answers with a line."""

import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import opcstream


def check(path: str) -> None:
    assert opcstream.check(path).ok


def testzip(path: str) -> None:
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None


def check_two(path: str, pool: ThreadPoolExecutor) -> None:
    list(pool.map(check, [path, path]))


one_thread, two_threads = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
for line in sys.stdin:
    match line.strip():
        case "check":
            check(sys.argv[1])
        case "testzip":
            testzip(sys.argv[1])
        case "in turn":
            check_two(sys.argv[1], one_thread)
        case "at once":
            check_two(sys.argv[1], two_threads)
        case other:
            sys.exit(f"there is no job {other}")
    print(flush=True)
