"""The `[[partitions]]` tables: their keys, their checks, and the settings of each partition."""
