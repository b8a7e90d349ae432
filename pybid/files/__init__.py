"""Reading tables as people save them, and writing files all or nothing. Internal to pybid."""

from pybid.files.delimited import read_table
from pybid.files.problems import Problems
from pybid.files.table import Table, frame_table
from pybid.files.writing import check_destination, write_files

__all__ = ["Problems", "Table", "check_destination", "frame_table", "read_table", "write_files"]
