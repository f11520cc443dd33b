"""A client that passes certification in every dialect.

    strikebook certify --dialect pillar --run "python client.py"

It reads each step as a line of JSON, and writes a line in answer to each question.
"""

import json
import os
import select

from orders import Orders
from session import Session


class Client:
    def __init__(self, session_type: type = Session, orders_type: type = Orders) -> None:
        self.session_type, self.orders_type = session_type, orders_type
        self.session: Session | None = None

    def run(self) -> None:
        rest = b""
        while True:
            link = self.session and self.session.socket
            ready = select.select([0, link] if link else [0], [], [], 0.1)[0]
            if link in ready:  # First, so that an answer takes in all that has arrived.
                self.session.read()
            elif ready:
                if not (data := os.read(0, 65536)):
                    return
                *lines, rest = (rest + data).split(b"\n")
                for line in lines:
                    self.on_event(json.loads(line))
            if self.session:
                self.session.tick()

    def on_event(self, event: dict) -> None:
        if event["event"] == "connect":
            self.session = self.session_type(event, self.on_report)
            self.orders = self.orders_type(self.session.send, event["mpid"])
        elif event["event"] == "step":
            self.on_step(event)
        elif event["event"] == "question":
            print(json.dumps({"id": event["id"], "answer": str(self.answer(event))}), flush=True)

    def on_report(self, report: dict) -> None:
        self.orders.on_report(report)

    def on_step(self, step: dict) -> None:
        match step["action"]:
            case "logon":
                while self.session.socket:  # The last connection's final words.
                    self.session.read()
                if step["from_one"]:
                    self.session.reset()
                self.session.log_on()
            case "logout":
                self.session.log_out()
            case "order" | "spread":
                self.orders.enter(step)
            case "replace":
                self.orders.replace(step["client_id"], step["price"])
            case "cancel":
                self.orders.cancel(step["client_id"])

    def answer(self, question: dict) -> object:
        if question["ask"] == "position":
            return self.orders.position(question["series"])
        return self.orders.figures(question["client_id"])[question["ask"]]


if __name__ == "__main__":
    Client().run()
