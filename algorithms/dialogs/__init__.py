"""What Isopach adds to the dialogs that QGIS builds. Only the desktop imports this."""
