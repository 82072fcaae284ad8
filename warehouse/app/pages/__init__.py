"""One file for each part of the workbench. A page takes a `Visit` and gives a response."""
