"""One reader for each kind of workbook. Each gives the saved values, and calculates or runs nothing."""
