"""Questions about a warehouse: a user's SQL, the catalogue, and where a number comes from."""
