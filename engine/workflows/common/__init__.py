"""What several jobs share: samples, the deposit and its grid, the methods, rasters, and parts of reports."""
