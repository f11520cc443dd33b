"""The sessions of the settings file that `strikebook init` writes."""

from typing import Final

USUAL: Final = """\
[[sessions]]
comp_id = "MM1"                     # the client's SenderCompID (49)
firm = "MM1"
fix = "4.2"                         # or "4.4"
# "standard", or "plain" for an engine that validates with the stock FIX42.xml or FIX44.xml
dialect = "$dialect"
password = "change-me"              # or password_env, or password_hash (`strikebook hash-password`)
capacity = "market-maker"           # for orders without tag 204
# cancel_on_disconnect = false
# drop_copy = false                 # true or "fills": receives the firm's reports, enters nothing
# throttle = 0                      # messages read in any 100 ms; 0 is no limit
# reset_on_logon = true             # whether a Logon may reset sequence numbers (141=Y)
# max_open_orders = 2000000         # also max_stops, max_strategies and max_held

[[sessions]]
comp_id = "MM2"
firm = "MM2"
fix = "4.4"
dialect = "$dialect"
password = "change-me"
capacity = "market-maker"

[[sessions]]
comp_id = "CLIENT1"
firm = "BROKER1"
fix = "4.2"
dialect = "$dialect"
password = "change-me"
capacity = "customer"
"""

OF_A_MARKET: Final = """\
# Risk is set as NYSE describes its own: see docs/rules/risk.md.
[risk]
preset = "nyse"

# A pillar session is modelled on NYSE's FIX gateway: see docs/fix-pillar.md. It sends orders and
# no quotes, and its sequence numbers start again only with the trading day.
[[sessions]]
comp_id = "MM1"                     # SenderCompID (49) and Username (553): at most 16 characters
dialect = "$dialect"
market = "ARCO"                     # its TargetCompID (56): "ARCO" for Arca, "AMXO" for American
mpids = ["MM1"]                     # what it may send in 115; each is a firm
password = "change-me"              # or password_env, or password_hash (`strikebook hash-password`)
capacity = "market-maker"           # only for `strikebook send`: a client always gives tag 204
# mmids = { MM1 = ["MM01"] }        # what it may send in 50; leave out to take any
# clearing_number = 123             # the default of 440
# client_id = "ID01"                # self-trade prevention across MPIDs
# cancel_on_disconnect = false      # true or "all"; a Logon's RawData (96) may raise it
# notices = "none"                  # or "refills", "all": RawData's default, as is the next
# self_trade = "none"               # or "cancel-newest", "cancel-oldest", "cancel-both"
# drop_copy = false                 # true or "fills": receives its MPIDs' reports, enters nothing

[[sessions]]
comp_id = "MM2"
dialect = "$dialect"
market = "ARCO"
mpids = ["MM2"]
password = "change-me"
capacity = "market-maker"

[[sessions]]
comp_id = "CLIENT1"
dialect = "$dialect"
market = "ARCO"
mpids = ["BRK1"]
password = "change-me"
capacity = "customer"
"""

OF_AMERICAN: Final = """
[[sessions]]
comp_id = "CLIENT2"
dialect = "$dialect"
market = "AMXO"
mpids = ["BRK2"]
password = "change-me"
capacity = "customer"
"""
