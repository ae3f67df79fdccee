"""Read a series of measurements from a file, as people really save it.

The steps, one module each: bytes to text (``encoding``), text or a workbook to rows
(``delimited``, ``aligned``, ``workbook``), rows to a table (``table``) with a row to a value
(``across``), the choice of rows (``groups``) and columns (``columns``, ``date_parts``), cells to
numbers and times (``numbers``, ``dates``, ``times``), and a search for ``codes``. ``series`` joins
them.
"""
