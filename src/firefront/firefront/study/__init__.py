"""`firefront study`: methods compared over many fires."""
