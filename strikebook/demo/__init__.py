"""The demo: one settings file with the simulator on, a banner, and a sample of the feeds."""
