"""Where a feed's files lie: in a folder, some levels below one, or in a zip."""

import zipfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

REQUIRED_FILES = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
# These keep the search short when the folder that was given is, by mistake, a whole disk.
_DEEPEST = 6
_MOST_FOLDERS = 2000


def are_a_feed(names: Iterable[str]) -> bool:
    """Whether files of these names are meant as a feed, if perhaps an incomplete one."""
    return len({name.lower() for name in names}.intersection(REQUIRED_FILES)) > 1


def feeds_below(top: Path) -> list[Path]:
    """The subfolders that hold a feed, or if there are none, the zipped feeds in subfolders."""
    unpacked = []
    zips = []
    folders = [top]
    for folder in folders:  # It grows, a level at a time.
        entries = _entries(folder)
        if folder != top and are_a_feed(path.name for path in entries):
            unpacked.append(folder)
            continue
        zips += [path for path in entries if path.suffix.lower() == ".zip" and path.is_file()]
        if len(folder.relative_to(top).parts) < _DEEPEST and len(folders) < _MOST_FOLDERS:
            folders += [path for path in entries if path.is_dir()]
    # A link may lead to a feed that was also found by its own name.
    distinct = {path.resolve(): path for path in reversed(unpacked or [path for path in zips if _is_zipped_feed(path)])}
    return sorted(distinct.values())


def zipped_folders(archive: zipfile.ZipFile) -> dict[PurePosixPath, dict[str, zipfile.ZipInfo]]:
    """The files of each folder in a zip, by their names in lower case."""
    folders: dict[PurePosixPath, dict[str, zipfile.ZipInfo]] = defaultdict(dict)
    for member in archive.infolist():
        path = PurePosixPath(member.filename.replace("\\", "/"))  # Some Windows tools write backslashes.
        if "__MACOSX" not in path.parts:
            folders[path.parent][path.name.lower()] = member
    return folders


def _entries(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
        return [path for path in entries if not path.name.startswith((".", "__MACOSX")) and path.exists()]
    except OSError:
        return []


def _is_zipped_feed(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(map(are_a_feed, zipped_folders(archive).values()))
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False
