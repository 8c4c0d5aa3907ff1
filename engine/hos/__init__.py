"""Interpolation by higher-order spatial statistics (HOS), after Liu, Anh, McGree, Kozan and Wolff (2015).

A *template* is the pattern of a target's nearest samples, its *nodes*. A *replicate* is a sample whose own surroundings
repeat that pattern. The replicates' values give the conditional distribution at the target.

``series`` is the estimator as published. ``stabilised`` is the default, and is built from ``templates``,
``regression``, ``replicates`` and ``tuning``. Both use the polynomials of ``legendre``.
"""
