"""The writers under their old names, until every caller has moved."""

from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.loading_sheet import machine_names, write_loading_sheet
from vmcol.io.writers.tables import TABLE_SUFFIXES, csv_text, json_text, stacked, write_table

__all__ = [
    "TABLE_SUFFIXES",
    "check_output",
    "csv_text",
    "json_text",
    "machine_names",
    "stacked",
    "write_loading_sheet",
    "write_table",
    "write_whole",
]
