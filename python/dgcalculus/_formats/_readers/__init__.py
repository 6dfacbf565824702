"""A module a format, each with ``read(path, step) -> Record``. Only the reading process imports them."""
