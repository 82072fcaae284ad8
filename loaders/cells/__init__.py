"""What one cell says: a number, a date, an age or a heading. These functions know nothing of tables."""
