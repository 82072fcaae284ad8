"""Workbooks that are not plain .xlsx: .xls, .xlsb, .ods and Strict. Their values are read, but not their formats."""

import io

from broodbook.errors import InputError
from broodbook.loaders.files.limits import require_cells
from broodbook.loaders.files.sheet import Sheet, cell_text, choose_sheets


def read_other_workbook(name: str, content: bytes, wanted: str | None) -> list[Sheet]:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        about = {sheet.name: sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet}
        sheets = []
        for title in choose_sheets(name, list(about), wanted):
            page = book.get_sheet_by_name(title)
            last_row, last_column = page.end or (0, 0)
            require_cells(f'{name}, sheet "{title}"', (last_row + 1) * (last_column + 1))
            sheet = Sheet(title, is_hidden=about[title].visible != calamine.SheetVisibleEnum.Visible)
            for row, cells in enumerate(page.to_python(skip_empty_area=False)):
                sheet.rows.append([cell_text(value, digits=15) for value in cells])
                sheet.fractions.update((row, at) for at, v in enumerate(cells) if isinstance(v, float) and v % 1)
            sheet.merged += page.merged_cell_ranges or []
            sheets.append(sheet)
        return sheets
    except calamine.PasswordError as error:
        raise InputError(f"{name} has a password. Save a copy without one.") from error
    except calamine.CalamineError as error:
        raise InputError(
            f"{name} is a damaged workbook, has a password, or is no workbook ({error}). Save it as .xlsx or CSV."
        ) from error
