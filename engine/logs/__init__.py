"""From tables of collars, intervals, surveys and samples to picks.

- Files and cells: ``table_files``, ``cell_values``.
- Finding tables and columns: ``sources``, ``table``, ``column_names``, ``wide``, ``label_columns``,
  ``quality_columns``, ``hole_ids``.
- From rows to records: ``holes``, ``intervals``, ``interval_reading``, ``levels``, ``surveys``.
- The geology of picks: ``seam_assignment``, ``spelling``, ``plies``, ``interval_checks``, ``desurvey``, ``log_extent``,
  ``status``, ``picking``, ``pick_checks``, ``composites``.

Arrays that are named in the singular, such as ``hole``, ``seam`` and ``row``, hold an index for each element.
"""
