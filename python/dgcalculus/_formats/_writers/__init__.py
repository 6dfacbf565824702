"""From a record to a file."""
