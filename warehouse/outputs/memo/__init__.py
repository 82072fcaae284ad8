"""One stock as a Word memo, and its tables as a workbook. Both take their panels from the report."""
