"""Tables as loggers and spreadsheets save them, read into columns of numbers on a time axis."""

from ryabko.io.table.model import Column, Table
from ryabko.io.table.opening import read_table
from ryabko.io.table.options import TableFormat

__all__ = ["Column", "Table", "TableFormat", "read_table"]
