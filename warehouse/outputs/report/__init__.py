"""The report: one HTML page. Each file of `sections` turns a stock's data into panels; the rest lays them out."""
