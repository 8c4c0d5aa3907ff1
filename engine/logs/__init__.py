"""From tables of collars, intervals, surveys and samples to picks.

- Files and cells: ``table_files``, ``reshaping``, ``cell_values``.
- Finding tables and columns: ``sources``, ``table``, ``column_names``, ``wide``, ``label_columns``,
  ``quality_columns``, ``hole_ids``.
- Finding columns by what they hold: ``inference``, ``id_columns``, ``level_columns``, ``collar_columns``,
  ``bare_seams``, ``derived_columns``.
- From rows to records: ``holes``, ``intervals``, ``interval_reading``, ``levels``, ``contiguous_units``,
  ``shared_intervals``, ``absent_codes``, ``lost_rows``, ``total_depths``, ``surveys``, ``hole_columns``.
- The geology of picks: ``picking_settings``, ``seam_assignment``, ``spelling``, ``plies``, ``working_sections``,
  ``interval_checks``, ``desurvey``, ``pick_geometry``, ``log_extent``, ``expected_depths``, ``surface_units``,
  ``footwalls``, ``status``, ``picking``, ``pick_checks``, ``composites``.

Arrays that are named in the singular, such as ``hole``, ``seam`` and ``row``, hold an index for each element.
"""
