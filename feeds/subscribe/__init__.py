"""The subscriber's side: from datagrams to named, readable records."""
