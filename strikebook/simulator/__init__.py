"""The simulated market behind `strikebook demo`."""
