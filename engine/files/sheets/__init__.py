"""Tables as people save them: workbooks, delimited text, numbers as text, and drill-hole columns.

- From a file to rows of cells: ``reading``, ``signatures``, ``cells``; for text ``text`` and ``layouts``; for
  workbooks ``xlsx``, ``ods``, ``markup`` and ``number_formats``; for AGS ``ags_groups``, ``ags`` and
  ``principal_types``.
- From cells to values: ``numbers``, ``lengths``, ``flags``, ``measurements``.
- From rows to named columns: ``columns``, ``header``, ``sheet``.
- From columns to drill holes: ``drillholes``, ``thickness``.
"""
