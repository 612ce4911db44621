import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsvar
from tsvar import TsvarError
from tsvar.support.files import csv_text, write_whole
from tsvar.support.sampling import sampling_step, season_numbers


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = write_whole(tmp_path / "out.csv", "old")

    def disk_full(self, data):
        with self.open("wb") as handle:
            handle.write(data[:1])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(TsvarError, match="No space left"):
        write_whole(target, "new")
    assert (target.read_text(), os.listdir(tmp_path)) == ("old", ["out.csv"])


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "Paul"], "value": [-1.5, 2, 3]})
    assert csv_text(frame) == "'=name,value\n'=1+1,-1.5\n'@x,2.0\nPaul,3.0\n"


def test_seasons_and_steps():
    summers = np.concatenate([np.arange(320.0, 420, 7) + 365 * year for year in (0, 1, 4)])
    assert season_numbers(summers).tolist() == [0] * 15 + [1] * 15 + [2] * 15
    assert season_numbers(np.arange(0.0, 2000, 91)) is None  # quarterly, all year
    assert sampling_step(19_000 + np.arange(500) / 288) == 1 / 288


def test_every_public_name_loads():
    assert all(getattr(tsvar, name).__doc__ for name in tsvar.__all__)
