"""The one reader of CSV, workbooks and Parquet."""
