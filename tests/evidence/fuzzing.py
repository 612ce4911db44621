"""Damage files at random: each must be read or give a TsvarError, in bounded time and memory.

Run `python -m tests.evidence.fuzzing CASES SEED [saved]` on Linux. With `saved` the files are saved
results, and otherwise tables. It prints each failure, then the counts.
"""

import gzip
import io
import json
import random
import resource
import signal
import sys
import traceback
import warnings
import zipfile
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

from tests.io.samples import CSV, HTML, XML, cnv, ods, zipped
from tests.io.test_headers import HEADERS, PREAMBLE, ROWS, STATION
from tests.io.test_table import LAYOUTS
from tsvar.errors import TsvarError
from tsvar.io.table import read_table
from tsvar.storage.files import from_bytes, to_bytes

CPU_SECONDS, BYTES = 5, 1_000_000_000
SAVED = Path(__file__).parents[1] / "release" / "files" / "c48633c" / "saved.zip"
CELL = '<table:table-cell office:value-type="float" office:value="1"/>'
PIECES = [
    *(bytes([mark]) for mark in b'",;\t\n\r #*/<>-.:0\x00\xff'),
    *b"9999999999999999999 1e999 nan 2005 2021-05-13 25:61 <td> </table> <table> *END*".split(),
    b' rowspan="999999999" colspan="999"',
    b'table:number-columns-repeated="999999999" ',
    "µ٣²\u2028".encode(),
]


class TooSlow(BaseException):
    pass


def damaged(data, generator):
    for _ in range(generator.choice([1, 1, 2, 3, 6])):
        at = generator.randrange(len(data) + 1)
        end = at + generator.choice([0, 1, 1, 3, 20])
        lines = data.split(b"\n")
        piece = generator.choice(
            [b"", data[at:end] * 30, generator.choice(lines) + b"\n", *generator.sample(PIECES, 4)]
        )
        data = data[:at] + piece + data[end:] if generator.random() < 0.95 else data[:at]
    return data


def case(generator):
    texts = [list(LAYOUTS.values()), [head + ROWS for head in HEADERS], [HTML, XML]]
    texts += [[cnv(clock, [133, 134, 135]) for clock in ("timeK", "timeJ", "timeS", "scan")]]
    texts += [[PREAMBLE + "Id, yyyymmdd, time,\nDepth, Chl\n" + STATION.replace(",", "  ")]]
    data = damaged(generator.choice(generator.choice(texts)).encode(), generator)
    packing = generator.randrange(25)
    if packing == 0:
        return damaged(zipped({"README": "Read me", "lake.csv": CSV}), generator)
    if packing == 1:
        rows = f"<table:table-row>{CELL * 2}</table:table-row>" * 3
        return ods(damaged(rows.encode(), generator).decode("latin-1"))
    if packing == 2:
        return zipped({"notes.txt": data, "lake.csv": CSV})
    return gzip.compress(data) if packing == 3 else data


def table_trial(generator):
    options = generator.choice([{}] * 8 + [{"header_line": 2}, {"delimiter": "space"}])
    return partial(read_table, io.BytesIO(data := case(generator)), **options), (
        data[:600],
        options,
    )


def edited(content, generator):
    """One entry of the JSON replaced or removed, as by hand."""
    node = document = json.loads(content)
    path = ["result"]
    while isinstance(inner := node[path[-1]], dict | list) and inner and generator.random() < 0.9:
        node = inner
        path.append(generator.choice(list(node) if isinstance(node, dict) else range(len(node))))
    node[path[-1]] = generator.choice([None, "text", [], {}, -1, 0, 1e300, True, [[1]]])
    if generator.random() < 0.2:
        del node[path[-1]]
    return json.dumps(document).encode(), (
        path,
        node.get(path[-1]) if isinstance(node, dict) else "",
    )


def saved_trial(generator):
    """A file with a checksum must give what was saved. An older one must at least be usable."""
    with zipfile.ZipFile(SAVED) as archive:
        name = generator.choice(
            [
                name
                for name in archive.namelist()
                if name.endswith(".json") and b"tsvar_saved" in archive.open(name).read(20)
            ]
        )
        whole, is_older = archive.read(name), generator.random() < 0.5
    whole = whole if is_older else to_bytes(from_bytes(whole, name))
    by_hand = generator.random() < 0.7
    content, about = edited(whole, generator) if by_hand else (damaged(whole, generator), "bytes")

    def trial():
        found = from_bytes(content, name)
        assert is_older or to_bytes(found) == whole
        for use in ("__repr__", "summary", "to_frame", "to_dict", "predict"):
            with suppress(TsvarError):
                getattr(found, use, object)()

    return trial, (name, is_older, about)


def main(cases, seed, kind="tables"):
    def stop(*_):
        raise TooSlow

    warnings.simplefilter("ignore")
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, stop)
    generator, counts = random.Random(int(seed)), Counter()
    for _ in range(int(cases)):
        signal.setitimer(signal.ITIMER_PROF, 0)
        trial, about = (saved_trial if kind == "saved" else table_trial)(generator)
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            trial()
            counts["read"] += 1
        except TsvarError as error:
            counts["failed" if "fit in memory" in str(error) else "refused"] += 1
        except (Exception, TooSlow):
            counts["failed"] += 1
            print(about, traceback.format_exc(limit=-2), sep="\n")
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(dict(counts))
    return counts["failed"] or not (counts["read"] and counts["refused"])


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))
