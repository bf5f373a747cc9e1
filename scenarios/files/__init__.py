"""Files as people save them: text in any usual encoding, and tables as CSV or in workbooks."""
