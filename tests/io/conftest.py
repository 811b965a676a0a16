import pytest
import xlsxwriter


@pytest.fixture
def workbook(tmp_path):
    """Writes sheets of rows to a new xlsx file. A cell may be a pair of a value and its number format."""

    def write(sheets, name="book.xlsx", hidden=(), merged=()):
        with xlsxwriter.Workbook(tmp_path / name, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                sheet.hide() if title in hidden else sheet.activate()
                for cells in merged:
                    sheet.merge_range(cells, "")
                for r, row in enumerate(rows):
                    for c, cell in enumerate(row):
                        if isinstance(cell, tuple):
                            sheet.write(r, c, cell[0], book.add_format({"num_format": cell[1]}))
                        elif isinstance(cell, str) and cell.startswith("#"):
                            sheet.write_formula(r, c, "=1/0", None, cell)
                        elif cell is not None:
                            sheet.write(r, c, cell)
        return tmp_path / name

    return write
