"""Order entry: application messages into sequencer calls, and events into reports."""
