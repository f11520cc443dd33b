"""The OPRA and Pillar layouts, each stated once, with their encoders and decoders."""
