"""The warehouse file: opening it, writing it safely, its reference data, and looking up ids."""
