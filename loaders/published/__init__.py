"""The published studies, each a folder of tables with their recipes."""
