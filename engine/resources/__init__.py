"""From a thickness raster to a resource table."""
