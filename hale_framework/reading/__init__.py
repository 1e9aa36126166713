"""From files to tidy tables.

`opening` unpacks an input into sources. A `Reader` recognises a source and returns a plain table. `shaping` makes
any such table tidy, so that all formats share one `parsing` of headers, numbers, ages and units.
"""
