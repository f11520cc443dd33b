"""A real exchange with further settings, and clients of it."""

from support.fix import FixClient
from support.server import PASSWORD, Server


def server_with(folder, *, gateway="", admin="", **sessions):
    """Add lines of TOML under [gateway], [admin] and the sessions named, all on FIX 4.2."""
    server = Server(folder, sessions=dict.fromkeys(["BUYER", "SELLER", *sessions], "4.2"))
    text = server.config.read_text()
    for anchor, lines in {"[gateway]": gateway, "[admin]": admin}.items():
        text = text.replace(anchor, f"{anchor}\n{lines}")
    for name, lines in sessions.items():
        plain = f'firm = "{name}"\nfix = "4.2"\npassword = "{PASSWORD}"'
        text = text.replace(plain, lines if "password" in lines else f"{plain}\n{lines}")
    server.config.write_text(text)
    return server


def logged_on(server, comp_id):
    client = FixClient(server.fix_port, comp_id)
    client.logon(PASSWORD, "141=Y")
    return client


def refusals(server):
    return [entry["kind"] for entry in server.logs("refused")]
