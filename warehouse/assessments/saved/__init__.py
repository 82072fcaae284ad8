"""An assessment as a folder of plain files, which a colleague can read, edit, keep in git and replay."""
