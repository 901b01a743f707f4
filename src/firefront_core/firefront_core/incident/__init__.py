"""An incident's own files, turned into a scenario's plain numbers. Only this package needs GDAL."""
