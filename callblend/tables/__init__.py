"""The one reader of planners' tables: forecasts and call logs, as they were saved.

1. A file becomes rows of text (`grids`, `decoding`, `delimited`, `workbook`).
2. The header is found and its columns are given roles (`header_search`, `roles`), by the names in
   `vocabularies` and `presets`. Files without one are first rewritten (`asterisk`, `wide`).
3. The rows below it are sorted into data and the rest (`layout`), and packed by column (`reader`).
4. Each column is parsed as a whole (`numbers`, `durations`, `dates`, `timestamps`, `meanings`).
5. `forecast` and `call_log` say what the values mean, and account for every row.
"""
