"""The workbench: the whole job in a browser. Its pages only show what `Warehouse` gives."""
