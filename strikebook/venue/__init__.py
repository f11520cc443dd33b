"""The running exchange: the gateway, the engine and the feeds, wired around the journal."""
