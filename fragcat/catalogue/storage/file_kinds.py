"""How fragcat's SQLite files are marked and addressed. It imports nothing, since every start of Datasette loads it."""

from pathlib import PurePath

CATALOGUE_ID = 0x46524743  # the application id, "FRGC"
PRIVATE_ID = 0x46524751  # "FRGQ"
PRIVATE_SUFFIX = "-private"


def file_uri(absolute: PurePath) -> str:
    """The path as SQLite takes it. SQLite refuses a host, so a Windows share is written file:////server/share."""
    plain = str(absolute).replace("\\\\?\\UNC\\", "\\\\").removeprefix("\\\\?\\")  # Windows' long form
    uri = type(absolute)(plain).as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
