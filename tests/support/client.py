"""The command's client, with calls by path, so that tests pin the addresses that users rely on."""

from tracwell_infra import client


class Client(client.Client):
    def __init__(self, url, token):
        super().__init__(url, token)
        self.is_version_checked = True  # the upgrade tests fill older releases with it

    def get(self, path, **query):
        return self.send("GET", path, query).json()

    def post(self, path, json=None, **query):
        return self.send("POST", path, query, json=json).json()
