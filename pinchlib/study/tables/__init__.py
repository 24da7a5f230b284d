"""Keeping result tables.

Start with ``records``, the columns that say how a row was computed. ``text`` writes a table as CSV,
``parser`` and ``numbers`` read it, and ``files`` puts it on disk. A ``checkpoint`` saves a sweep as
it goes; on resuming, ``stored_rows`` checks its cells, and ``spot_check`` the user's functions.
"""
