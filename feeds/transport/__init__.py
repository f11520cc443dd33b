"""Where datagrams go to and come from: UDP sockets and capture files."""
