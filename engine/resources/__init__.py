"""The accounting of a resource, from mapped seams to a statement. A single seam is a stack of one.

``SeamCells`` hold the seams at some cells. ``apply_limits`` says which of them count, and a ``Classification`` gives
each its class. A ``CellCounter`` adds them to a polygon's ``Account``; ``raster`` and ``stack`` bring it the cells.
The accounts and their ``ReportingBasis`` make a ``Statement``, which ``tables`` lays out.
"""
