"""Requests that the tests of pillar reports send, and a way to compare many reports at once."""

from strikebook.engine.prices import SECOND
from support.fix import BUY, SELL
from support.pillar import CALL, DAY, changed

EVENING = DAY.close_ns + 45 * 60 * SECOND
LEGS = "600=XYZ|564=O|608=OC|611=20270115|612=55|623=1|624={}|654=7|"
LEGS += "600=XYZ|564=C|608=OC|611=20270115|612=60|623={}|624={}|654=8"


def spread(client_id, quantity=5, price="0.40", changes="", sides=(BUY, SELL), ratio=1):
    terms = f"11={client_id}|167=MLEG|38={quantity}|40=2|44={price}|59=0|204=0|386=1|336=2"
    return f"{changed(terms, changes)}|555=2|{LEGS.format(sides[0], ratio, sides[1])}"


def cross(kind, exposed="40=2|44=1.10|204=0", covered="40=2|44=1.10|204=0"):
    sides = f"54=1|11=X1|77=O|203=E|{exposed}|54=2|11=X2|77=C|203=C|{covered}"
    return f"548=X|9202={kind}|38=10|59=3|386=1|336=2|{CALL}|552=2|{sides}"


def cancel(request_id, client_id):
    return f"11={request_id}|41={client_id}|54=1|55=XYZ"


def picked(messages, *tags):
    return [message.pick(*tags) for message in messages]
