"""Small helpers that every folder may import. They import nothing else of Broodbook but its errors."""
