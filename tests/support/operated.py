"""An exchange that allows faults and resets, for tests of the admin API."""

from contextlib import ExitStack

from strikebook.testing.wire import http_request
from support.forked import ForkedServer
from support.server import TOKEN


class OperatedServer(ForkedServer):
    """It closes the clients of `log_on` at `reset`, and at the end."""

    def __init__(self, folder, **options):
        super().__init__(folder, **options)
        self.settings.admin.allow_reset = self.settings.faults.enabled = True
        self._clients = ExitStack()

    def __exit__(self, *exception):
        self._clients.close()
        super().__exit__(*exception)

    def log_on(self, comp_id):
        return self._clients.enter_context(super().log_on(comp_id))

    def reset(self):
        self._clients.close()
        self.post("/v1/reset")
        for feed in self.feeds:
            self.datagrams(feed)

    def query(self, target):
        """Return the status and the answer of a GET whose target is already encoded."""
        return http_request(self.admin_port, "GET", target, None, TOKEN)

    def look(self, target):
        status, answer = self.query(target)
        assert status == 200, answer
        return answer
