"""Tables as people save them: workbooks, delimited text, numbers as text, and drill-hole columns.

- From a file to rows of cells: ``reading``, ``text``, ``layouts``, ``xlsx``, ``ods``, ``markup``, ``cells``.
- From cells to values: ``numbers``, ``lengths``, ``flags``, ``measurements``.
- From rows to named columns: ``columns``, ``header``, ``sheet``.
- From columns to drill holes: ``drillholes``, ``thickness``.
"""
