"""An OpenID Connect provider for tests, which signs in whoever asks."""

import time
from contextlib import contextmanager
from urllib.parse import urlencode

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from fastapi import FastAPI, Request
from fastapi.responses import RedirectResponse

from tracwell_infra.hosting.serving import reserve, serving


class Provider:
    def __init__(self):
        self.key, self.url, self.asked = rsa.generate_private_key(65537, 2048), None, {}
        self.in_id_token, self.in_access_token = {}, None

    def token(self, key=None, **claims):
        usual = {"iss": self.url, "aud": "tracwell", "sub": "u-1", "exp": time.time() + 600}
        usual |= {
            "iat": int(time.time()),
            "tracwell_role": ["engineer"],
            "tracwell_distances": ["D-1"],
        }
        return jwt.encode(usual | claims, key or self.key, "RS256", {"kid": "1"})


@contextmanager
def running_provider():
    provider, app = Provider(), FastAPI()

    @app.get("/.well-known/openid-configuration")
    def discovery():
        routes = {"jwks_uri": "keys", "authorization_endpoint": "ask", "token_endpoint": "token"}
        return {name: f"{provider.url}/{route}" for name, route in routes.items()}

    @app.get("/keys")
    def keys():
        public = jwt.algorithms.RSAAlgorithm.to_jwk(provider.key.public_key(), as_dict=True)
        return {"keys": [public | {"kid": "1"}]}

    @app.get("/ask")
    def ask(request: Request):
        provider.asked = asked = dict(request.query_params)
        return RedirectResponse(
            f"{asked['redirect_uri']}?{urlencode({'code': 'c', 'state': asked['state']})}"
        )

    @app.post("/token")
    def token():
        own = {"nonce": provider.asked["nonce"]} | provider.in_id_token
        access = provider.in_access_token and provider.token(**provider.in_access_token)
        return {"id_token": provider.token(**own), "access_token": access or "opaque"}

    with reserve("127.0.0.1", 0) as listener, serving(app, listener) as provider.url:
        yield provider
