"""Which starts let silicon limit the diatoms, as Scavia, Lang & Kitchell (1988) say it does?"""

import pandas as pd

from tsvar.papers import scavia

AVAILABLE, DETRITAL = (1, 2, 3, 5, 10, 20, 100), (0, 2, 10, 50)


def limited(available, detrital):
    runs = scavia.gradient(initial_silicon=available, initial_detrital_silicon=detrital)
    return int(scavia.silicon_limits(runs).sum())


def silicon():
    rows = [[detrital, *(limited(x, detrital) for x in AVAILABLE)] for detrital in DETRITAL]
    header = ["Detrital (down) and available (across), µg Si/L", *AVAILABLE]
    return pd.DataFrame(rows, columns=header)
