"""The bundled FIX initiator, behind `send`, `load` and the simulated participants."""
