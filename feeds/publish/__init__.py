"""Sans-IO publishers that turn the core's public events into datagrams."""
