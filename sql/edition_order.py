"""Which of two sources is the later edition."""

# An expression on core.source. The published studies are loaded newest first, and are older than any of the user's.
EDITION_ORDER = "case when is_published then -load_order else load_order end"
