"""A good request of each pillar type, and ways to spoil one."""

SERIES = "167=OPT|55=XYZ|200=202701|205=15|201=1|202=50"
TERMS = "38=10|40=2|44=1.00|59=0|204=0|386=1|336=2"
LEG = "600=XYZ|564=O|608=OC|611=20270115|612={}|623=1|624={}|654={}"
LEGS = f"555=2|{LEG.format(50, 1, 1)}|{LEG.format(55, 2, 2)}"
OTHER_LEGS = f"555=2|{LEG.format(50, 2, 1)}|{LEG.format(55, 1, 2)}"
CROSS = "548=X|9202=C|38=10|59=3|386=1|336=2"
SIDE = "40=2|44={}|203={}|204=0"

GOOD = {
    "D": f"11=N|{SERIES}|54=1|77=O|{TERMS}",
    "G": f"11=N|41=A|{SERIES}|54=1|{TERMS}",
    "AB": f"11=N|167=MLEG|{TERMS}|{LEGS}",
    "AC": f"11=N|41=V|167=MLEG|{TERMS}|{LEGS}",
    "s": f"{CROSS}|{SERIES}|552=2|54=1|11=N|77=O|{SIDE.format('1.10', 'E')}"
    f"|54=2|11=M|77=O|{SIDE.format('1.10', 'C')}",
    "As": f"{CROSS}|167=MLEG|552=2|11=N|{SIDE.format('0.40', 'E')}|{LEGS}"
    f"|11=M|{SIDE.format('-0.40', 'C')}|{OTHER_LEGS}",
    "F": "11=N|41=A|54=1|55=XYZ",
    "bulk": "11=N|37=0|20025=P1|20027=3",
}
HEADER_TAGS = ("43", "50", "57", "97", "115", "116", "122", "128")
_SIDE_TAGS = ("1", "439", "440", "526", "9449", "20014", "20015")


def changed(kind, changes="", mpid="ABCD"):
    """Return a good request's fields after `38=5` (set), `-44` (drop) or `44'=2` (the second)."""
    fields = [tuple(pair.split("=")) for pair in f"115={mpid}|{GOOD[kind]}".split("|")]
    for change in filter(None, changes.split("|")):
        name, _, value = change.lstrip("-").partition("=")
        tag, nth = name.rstrip("'"), name.count("'")
        places = [at for at, (each, _) in enumerate(fields) if each == tag]
        if change.startswith("-"):
            del fields[places[nth]]
        elif len(places) > nth:
            fields[places[nth]] = (tag, value)
        elif tag in HEADER_TAGS:
            fields.insert(0, (tag, value))
        elif kind in ("s", "As") and tag in _SIDE_TAGS:
            marks = [at for at, (each, _) in enumerate(fields) if each == "203"]
            fields.insert(marks[nth], (tag, value))
        else:
            fields.insert(sum(each in HEADER_TAGS for each, _ in fields), (tag, value))
    return "|".join(map("=".join, fields))


def msg_type(kind):
    return "F" if kind == "bulk" else kind
