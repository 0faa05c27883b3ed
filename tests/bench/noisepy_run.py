"""NoisePy's own cross_correlate on a folder of hourly files, for correlate.py.

    python noisepy_run.py FOLDER HOURS OUT.npz

Its results stay in memory and are averaged here, which spares it its files and its stacking step.
"""

import sys
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from datetimerange import DateTimeRange
from noisepy.seis import cross_correlate
from noisepy.seis.io import datatypes as types
from noisepy.seis.io.stores import RawDataStore

START = datetime(2025, 1, 1, tzinfo=timezone.utc)
HOUR = timedelta(hours=1)


class HourlyFiles(RawDataStore):
    def __init__(self, folder: Path, hours: int) -> None:
        self.folder, self.hours = folder, hours

    def get_timespans(self) -> list[DateTimeRange]:
        return [DateTimeRange(START + h * HOUR, START + (h + 1) * HOUR) for h in range(self.hours)]

    def get_channels(self, timespan: DateTimeRange) -> list[types.Channel]:
        names = sorted({path.name.split(".")[0] for path in self.folder.iterdir()})
        return [types.Channel(types.ChannelType("HHZ"), types.Station("XX", name, 22, 114 + 1e-5 * i, 0))
                for i, name in enumerate(names)]

    def read_data(self, timespan: DateTimeRange, chan: types.Channel) -> types.ChannelData:
        hour = (timespan.start_datetime - START) // HOUR
        return types.ChannelData(obspy.read(self.folder / f"{chan.station.name}.{hour:03}.mseed", "MSEED"))

    def get_inventory(self, timespan: DateTimeRange, station: types.Station) -> obspy.Inventory:
        return obspy.Inventory()


class Sums:
    def __init__(self) -> None:
        self.by_pair: dict[str, Any] = defaultdict(float)

    def contains(self, *_: Any) -> bool:
        return False

    def append(self, _: DateTimeRange, a: types.Station, b: types.Station, found: list[Any]) -> None:
        self.by_pair[f"{a.name}_{b.name}"] += found[0].data[0]


def run(folder: Path, hours: int, out: Path) -> None:
    settings = types.ConfigParameters(
        sampling_rate=200.0, cc_len=2, step=2.0, maxlag=1, inc_hours=1, freqmin=1.0, freqmax=30.0, ncomp=1,
        time_norm=types.TimeNorm.ONE_BIT, freq_norm=types.FreqNorm.RMA, smoothspect_N=10,
        cc_method=types.CCMethod.XCORR, rm_resp=types.RmResp.NO, substack=False)
    sums = Sums()
    cross_correlate(HourlyFiles(folder, hours), settings, sums)
    np.savez(out, **sums.by_pair)


run(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
