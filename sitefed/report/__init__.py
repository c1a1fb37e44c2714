"""Results as files to hand in: results.json, tables, a workbook and a page."""
