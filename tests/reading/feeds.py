"""Small synthetic feeds, written a trip to a line. The week of Monday 2026-02-02 is the first."""

from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table

HEADERS = {
    "agency": "agency_id,agency_timezone",
    "routes": "route_id,route_type,agency_id",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
    "calendar_dates": "service_id,date,exception_type",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station",
    "trips": "trip_id,service_id,route_id,block_id",
    "stop_times": "trip_id,stop_id,arrival_time,departure_time,stop_sequence",
    "frequencies": "trip_id,start_time,end_time,headway_secs",
    "transfers": "from_trip_id,to_trip_id,transfer_type",
    "feed_info": "feed_start_date,feed_end_date",
}


def write(folder, *trips, **more_rows):
    """A trip is like "t1 1000000 A@8:00 B@9:00-9:05 block=b1". A service of 0s and 1s is its weekdays for 8 weeks."""
    rows = {name: [] for name in HEADERS}
    rows["agency"] = ["rail,Europe/Berlin"]
    rows["routes"] = ["main,2,rail", "bus,3,rail"]
    rows["stops"] = [f"{stop},,{45 + number / 4},7," for number, stop in enumerate("ABCDEF")]
    for trip in trips:
        name, service, *words = trip.split()
        options = dict(word.split("=") for word in words if "=" in word)
        rows["trips"].append(f"{name},{service},{options.get('route', 'main')},{options.get('block', '')}")
        weekly = f"{service},{','.join(service)},20260202,20260329"
        if service.isdigit() and weekly not in rows["calendar"]:
            rows["calendar"].append(weekly)
        for number, (stop, times) in enumerate(word.split("@") for word in words if "@" in word):
            arrival, _, departure = times.partition("-")
            rows["stop_times"].append(f"{name},{stop},{arrival},{departure or arrival},{number}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, header in HEADERS.items():
        lines = [header, *rows[name], *more_rows.get(name, "").splitlines()]
        (folder / f"{name}.txt").write_text("\n".join(lines) + "\n")
    return folder


def read(path, table="schedule", week_of=None):
    settings = read_settings(None, None, {"schedule.week_of": week_of} if week_of else {})
    return read_table(Extract(path), table, settings)


def days_of_trains(table):
    assert not table.problems
    return dict(zip(table.rows["train_id"], table.rows["days"], strict=True))
