"""FIX: framing, dictionaries, sessions, order entry and the acceptor."""
