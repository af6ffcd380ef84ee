"""An IEC 104 station by c104, which is under the GPL and so runs only as this script.

It takes its port as an argument, and then one JSON line for each value to set or to send.
"""

import json
import sys
from datetime import UTC, datetime

import c104

TYPES = {"float": "M_ME_TF_1", "scaled": "M_ME_NB_1", "double": "M_DP_TB_1", "counter": "M_IT_NA_1"}


def information(kind, value, flag, at):
    if kind == "counter":
        return c104.BinaryCounterInfo(counter=value, quality=c104.BinaryCounterQuality())
    quality = getattr(c104.Quality, flag) if flag else c104.Quality()
    if kind == "scaled":
        return c104.ScaledInfo(c104.Int16(value), quality)
    at = datetime.fromtimestamp(at, UTC).astimezone() if at else datetime.now(UTC).astimezone()
    if kind == "double":
        return c104.DoubleInfo(getattr(c104.Double, value), quality, at)
    return c104.ShortInfo(value, quality, at)


if __name__ == "__main__":
    server = c104.Server(ip="127.0.0.1", port=int(sys.argv[1]), tick_rate_ms=50)
    station = server.add_station(common_address=1)
    server.start()
    for line in sys.stdin:
        address, kind, value, flag, at, is_sent = json.loads(line)
        point = station.get_point(address) or station.add_point(
            address, getattr(c104.Type, TYPES[kind])
        )
        point.info = information(kind, value, flag, at)
        if is_sent:
            point.transmit(c104.Cot.SPONTANEOUS)
        print(flush=True)
