"""The Great Expectations suites, one a JSON file, and the code that runs them."""
