"""Plan holes: infill drilling, and a drill-spacing study."""
