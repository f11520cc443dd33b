"""A conversation whose messages pass through a QuickFIX child, and fail on any Reject."""

from support.fix import Conversation


class ThroughQuickFix(Conversation):
    """A subclass sets `process` to what `quickfix_engine.start` returns."""

    def write(self, data):
        self.process.stdin.write(data + b"\n")

    def read(self):
        return self.process.stdout.read(65536)

    def receive(self):
        message = super().receive()
        assert message[35] != "3", message  # QuickFIX's own are passed back too.
        return message

    def close(self):
        with self.process:
            self.process.kill()
