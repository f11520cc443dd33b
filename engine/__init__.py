"""The sequencer and the matching core: a deterministic function of its inputs. Internal."""
