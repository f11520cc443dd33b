"""The `pillar` dialect, modelled on the FIX gateway of NYSE Arca and NYSE American options."""
