"""Write a synthetic GTFS feed the size of a country's: 1,700 stations and about 150,000 stop-to-stop legs a week.

python -m benchmarks.national_feed DIR && locoplan plan DIR --out out
"""

import sys
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

STATIONS = 1700
LEGS = 150_000
_SERVICES = {"daily": "1,1,1,1,1,1,1", "weekdays": "1,1,1,1,1,0,0", "weekends": "0,0,0,0,0,1,1"}


def write_feed(folder: Path, seed: int = 0) -> None:
    random = np.random.default_rng(seed)
    km = random.uniform(0, 800, (STATIONS, 2))
    tree = KDTree(km)
    track = tree.sparse_distance_matrix(tree, 32).tocsr()
    hubs = random.choice(STATIONS, 250, replace=False)
    reach, before = dijkstra(track, indices=hubs, return_predecessors=True)
    trips = ["route_id,service_id,trip_id"]
    calls = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    legs = 0
    while legs < LEGS:
        hub = random.integers(len(hubs))
        ends = np.flatnonzero((reach[hub] > 80) & (reach[hub] < 450))
        if not len(ends):
            continue
        line = [int(random.choice(ends))]
        while line[-1] != hubs[hub]:
            line.append(int(before[hub, line[-1]]))
        for stops in (line, line[::-1]):
            for _ in range(random.integers(1, 3)):
                service = str(random.choice(list(_SERVICES)))
                trip = len(trips)
                minute = int(random.integers(300, 1380))
                trips.append(f"rail,{service},{trip}")
                legs += (len(stops) - 1) * _SERVICES[service].count("1")
                for place, stop in enumerate(stops):
                    arrival = minute + (int(0.6 * track[stops[place - 1], stop]) + 1 if place else 0)
                    minute = arrival + int(random.choice([1, 2, 5, 20], p=[0.6, 0.3, 0.08, 0.02]))
                    times = (f"{time // 60}:{time % 60:02}:00" for time in (arrival, minute))
                    calls.append(f"{trip},{','.join(times)},S{stop},{place}")
    files = {
        "agency": ["agency_name,agency_timezone", "Synthetic,Europe/Berlin"],
        "routes": ["route_id,route_type", "rail,2"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            *(f"{name},{days},20260101,20261231" for name, days in _SERVICES.items()),
        ],
        "stops": [
            "stop_id,stop_lat,stop_lon",
            *(f"S{n},{47 + y / 111:.5f},{6 + x / 71:.5f}" for n, (x, y) in enumerate(km)),
        ],
        "trips": trips,
        "stop_times": calls,
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in files.items():
        (folder / f"{name}.txt").write_text("\n".join(lines) + "\n")
    print(f"{len(trips) - 1:,} trips and {legs:,} legs a week")


if __name__ == "__main__":
    write_feed(Path(sys.argv[1]))
