"""Resource volume: the resource in any thickness raster."""
