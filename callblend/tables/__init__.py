"""The one reader of planners' tables: forecasts and call logs, as they were saved.

A file becomes rows of text (`decoding`, `text`, `workbook`, `frames`). The header is found and its
columns are given roles (`roles`), and the rows below it are sorted into data and the rest
(`layout`, `table`). Each column is then read as a whole (`numbers`, `durations`, `dates`,
`timestamps`). `forecast` and `call_log` say what the values mean.
"""
