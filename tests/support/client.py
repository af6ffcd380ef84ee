"""The command's client, with calls by path, so that tests pin the addresses that users rely on."""

from tracwell_infra import client


class Client(client.Client):
    def get(self, path, **query):
        return self.send("GET", path, query).json()

    def post(self, path, json=None, **query):
        return self.send("POST", path, query, json=json).json()
