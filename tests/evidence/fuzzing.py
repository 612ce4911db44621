"""Damage files at random: each must give a table or a TsvarError, in bounded time and memory.

Run `python -m tests.evidence.fuzzing CASES SEED` on Linux. It prints each failure, then the counts.
"""

import gzip
import io
import random
import resource
import signal
import sys
import traceback
import warnings
from collections import Counter

from tests.io.samples import CSV, HTML, XML, cnv, ods, zipped
from tests.io.test_headers import HEADERS, ROWS
from tests.io.test_table import LAYOUTS
from tsvar.errors import TsvarError
from tsvar.io.table import read_table

CPU_SECONDS, BYTES = 5, 1_000_000_000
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


def main(cases, seed):
    def stop(*_):
        raise TooSlow

    warnings.simplefilter("ignore")
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, stop)
    generator, counts = random.Random(seed), Counter()
    for _ in range(cases):
        data = case(generator)
        options = generator.choice([{}] * 8 + [{"header_line": 2}, {"delimiter": "space"}])
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            read_table(io.BytesIO(data), **options)
            counts["read"] += 1
        except TsvarError as error:
            counts["failed" if "fit in memory" in str(error) else "refused"] += 1
        except (Exception, TooSlow):
            counts["failed"] += 1
            print(data[:600], options, traceback.format_exc(limit=-2), sep="\n")
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(dict(counts))
    return counts["failed"] or not (counts["read"] and counts["refused"])


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
