"""Kriging: in moving neighbourhoods, from all data, in common data neighbourhoods (CDN), and of blocks.

- The estimators are ``ordinary`` and ``cdn``, over ``base``.
- Moving neighbourhoods: ``moving_neighborhood``, ``nested_elimination`` and ``panel_cholesky``.
- All data: ``dual``, with ``solver``, ``variance`` and ``fast_summation`` (``lattice`` and ``near_field``).
- CDN's sub-segments: ``segments``, ``refinement`` and ``probes``.
- Volumes: ``block``, ``volume_error`` and ``influence``.
- Infill drilling: ``infill``, ``error_covariance`` and ``plausible``.
"""
